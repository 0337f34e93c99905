#!/bin/sh
# Adds a password for Redis to the given file of settings, unless it has one. Only its owner can read the file.
set -eu
file=$1
umask 077
touch "$file"
chmod 600 "$file"
! grep -q '^REDIS_PASSWORD=.' "$file" || exit 0

password=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
[ "${#password}" = 64 ] || { echo "No password could be made from /dev/urandom." >&2; exit 1; }
[ -z "$(tail -c 1 "$file")" ] || echo >>"$file"
echo "REDIS_PASSWORD=$password" >>"$file"
echo "Wrote a password for Redis to $file."
