"use strict";
// With no signal, it answers from the pages that outbox.js has kept. It keeps none itself.
const CACHE = "tracwell";
const PATIENCE_MS = 8000;

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));

// The page is told that it is a kept one, whose time of day is long past.
async function marked(kept) {
  const text = (await kept.text()).replace("<body", "<body data-kept");
  const headers = new Headers(kept.headers);
  headers.delete("content-length");
  return new Response(text, { headers });
}

async function page(request) {
  const address = new URL(request.url);
  address.hash = "";
  ["language", "done", "import"].forEach((name) => address.searchParams.delete(name));
  const kept = await caches.match(address.href, { cacheName: CACHE });
  try {
    const late = new Promise((_, giveUp) => kept && setTimeout(giveUp, PATIENCE_MS));
    const answer = await Promise.race([fetch(request), late]);
    return kept && answer.status >= 500 ? marked(kept) : answer;
  } catch {
    const instead = kept ?? await caches.match("/orders?kept", { cacheName: CACHE });
    return instead ? marked(instead) : Response.error();
  }
}

addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET") return;
  if (request.mode === "navigate") event.respondWith(page(request));
  else if (new URL(request.url).pathname.startsWith("/static/")) {
    event.respondWith(caches.match(request, { cacheName: CACHE, ignoreVary: true }).then((kept) => kept ?? fetch(request)));
  }
});
