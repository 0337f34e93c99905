#!/bin/sh
# Starts the stack's Redis, in its container. The password is in no command line, and providers' logins are kept.
set -eu
umask 077
hash=$(printf %s "${REDISCLI_AUTH:?Redis needs a password}" | sha256sum | cut -d ' ' -f 1)
touch users.acl
{
    echo "user default on #$hash ~* &* +@all"
    sed '/^user default /d' users.acl
} >users.draft
mv users.draft users.acl
exec redis-server --dir /data --aclfile /data/users.acl --appendonly yes --save '' "$@"
