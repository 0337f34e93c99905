// Every page works without this. It keeps them current, and never touches what is being typed.
"use strict";

const SILENCE_MS = 15000;
const LEAST_PAUSE_MS = 500;
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function say(text) {
  const notice = document.getElementById("connection");
  notice.textContent = text;
  notice.hidden = !text;
}

// A region is swapped for its new self, keeping its ticks, its scrolling and the keyboard's place.
function swap(region, fresh) {
  if (!fresh || fresh.innerHTML === region.served) return;
  const name = (it) => [it.tagName, it.getAttribute("href"), it.name, it.value, it.className].join("|");
  const focused = region.contains(document.activeElement) && name(document.activeElement);
  const ticked = new Set(all("input:checked", region).map(name));
  const scrolled = all(".scroll", region).map((it) => it.scrollLeft);
  region.served = fresh.innerHTML;
  region.replaceChildren(...fresh.childNodes);
  all("input[type=checkbox]", region).forEach((it) => (it.checked = ticked.has(name(it))));
  all(".scroll", region).forEach((it, index) => (it.scrollLeft = scrolled[index] || 0));
  if (focused) all("a, button, input, [tabindex]", region).find((it) => name(it) === focused)?.focus({ preventScroll: true });
  countTicks();
}

function countTicks() {
  for (const it of all("[data-ticks]")) {
    const count = all(`input[form="${it.dataset.ticks}"]:checked`).length;
    it.unticked ??= it.textContent;
    it.textContent = count ? `${count} ticked` : it.unticked;
  }
}

let stale = false;
let refreshing = false;
let pressed = false;

async function refresh() {
  stale = true;
  if (refreshing) return;
  refreshing = true;
  while (stale) {
    const began = performance.now();
    stale = false;
    try {
      const response = await fetch(document.body.dataset.refreshes || location.href, { redirect: "manual" });
      if (response.type === "opaqueredirect") {
        signedOut();
        break;
      }
      if (!response.ok) throw new Error(response.statusText);
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
      // A link that is replaced between press and release is never clicked.
      if (pressed) stale = true;
      else all("[data-live]").forEach((region) => swap(region, fresh.getElementById(region.id)));
      if (source?.readyState === EventSource.OPEN) say("");
    } catch {
      if (!source) break;
      say("This page could not be refreshed, and may be out of date. Trying again.");
      stale = true;
      await new Promise((resume) => setTimeout(resume, 2000));
    }
    // A slow page asks less often.
    await new Promise((resume) => setTimeout(resume, Math.max(LEAST_PAUSE_MS, 3 * (performance.now() - began))));
  }
  refreshing = false;
}

let source = null;
let watchdog = 0;

function hangUp() {
  source?.close();
  source = null;
  clearTimeout(watchdog);
}

function signedOut() {
  hangUp();
  say("Your sign-in has ended. Sign in again to go on.");
}

function lost() {
  hangUp();
  document.body.dataset.connection = "lost";
  say("The connection is lost, and this page may be out of date. Trying again.");
  watchdog = setTimeout(listen, 1000);
}

// A browser allows few connections to one host, so a hidden tab gives its up.
function listen() {
  hangUp();
  if (document.hidden) return;
  const heard = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lost, SILENCE_MS);
  };
  heard();
  source = new EventSource(`/live?views=${encodeURIComponent(document.body.dataset.views)}`);
  source.onerror = lost;
  source.addEventListener("quiet", heard);
  source.addEventListener("changed", () => {
    heard();
    document.body.dataset.connection = "live";
    if ("refreshes" in document.body.dataset) refresh();
    else say("");
  });
  source.addEventListener("signed-out", signedOut);
}

function tick() {
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  for (const it of all("[data-seconds], [data-now]")) {
    it.since ??= performance.now();
    const passed = (performance.now() - it.since) / 1000;
    if (it.dataset.now) {
      const options = { timeZone: "Africa/Johannesburg", hour: "2-digit", minute: "2-digit" };
      it.textContent = new Date((Number(it.dataset.now) + passed) * 1000).toLocaleTimeString("en-GB", options);
    } else {
      const left = Math.max(it.dataset.seconds - passed, 0);
      it.textContent = `${Math.floor(left / 3600)}:${two((left / 60) % 60)}:${two(left % 60)}`;
    }
  }
}

document.addEventListener("change", ({ target }) => {
  if (target.dataset.tickAll) all(`input[form="${target.dataset.tickAll}"]`).forEach((it) => (it.checked = target.checked));
  countTicks();
});

// The server does a repeated form only once. This spares the second request.
document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.target.sent) event.preventDefault();
  event.target.sent = true;
  setTimeout(() => (event.target.sent = false), 5000);
});

document.addEventListener("pointerdown", () => (pressed = true));
for (const name of ["pointerup", "pointercancel", "contextmenu"]) document.addEventListener(name, () => setTimeout(() => (pressed = false)));
document.addEventListener("visibilitychange", listen);
addEventListener("pagehide", hangUp);
addEventListener("beforeunload", () => source && (source.onerror = () => setTimeout(lost, 1000)));
addEventListener("pageshow", () => {
  all("form").forEach((form) => (form.sent = false));
  countTicks();
  listen();
});

const wide = matchMedia("(min-width: 60rem)");
const fitMenu = () => (document.getElementById("menu").open = wide.matches);
wide.addEventListener("change", fitMenu);
fitMenu();
all("[data-live]").forEach((region) => (region.served = region.innerHTML));
document.querySelector("[aria-invalid]")?.focus();
setInterval(tick, 500);
// A service that dies changes no view, so its page has to ask.
if (document.querySelector("[data-polled]")) setInterval(() => source && refresh(), 5000);
