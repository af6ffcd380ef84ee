"use strict";
// A form is kept on the device before it is sent, so that no lost signal or sign-in loses it.
// Each has a key of its own, under which the server takes it once however often it comes.
(() => {
  const box = document.getElementById("outbox");
  const { user, zone } = box.dataset;
  const words = JSON.parse(box.dataset.words);
  const CACHE = "tracwell";
  const RETRY_MS = 15000;
  const CLOCK_SKEW_MS = 600000;
  const LARGE_PHOTO = 1000000;
  const LONGEST_SIDE = 2000;
  const sending = new Set();
  let needsSignIn = false;

  async function stored(mode, act) {
    const opening = indexedDB.open("tracwell");
    opening.onupgradeneeded = () => opening.result.createObjectStore("forms", { keyPath: "key" });
    const db = await new Promise((opened, failed) => {
      opening.onsuccess = () => opened(opening.result);
      opening.onerror = () => failed(opening.error);
    });
    return new Promise((done, failed) => {
      const transaction = db.transaction("forms", mode, { durability: "strict" });
      const request = act(transaction.objectStore("forms"));
      transaction.oncomplete = () => done(request.result);
      transaction.onabort = () => failed(transaction.error);
    }).finally(() => db.close());
  }
  async function entries() {
    if ((await indexedDB.databases?.())?.length === 0) return []; // looking would make one
    return (await stored("readonly", (forms) => forms.getAll())).sort((a, b) => a.saved - b.saved);
  }
  const keep = (entry) => stored("readwrite", (forms) => forms.put(entry));
  const drop = (entry) => stored("readwrite", (forms) => forms.delete(entry.key));

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  function line(entry) {
    const tone = { unsent: "warn", refused: "bad", sent: "good" }[entry.state];
    const remove = async () => {
      if (entry.state === "sent" || confirm(words.sure)) await drop(entry).then(show);
    };
    const href = entry.result ?? `${entry.url}#${entry.key}`;
    const why = entry.why ?? (entry.state === "unsent" && needsSignIn ? words.signIn : "");
    // Its page may be gone, as when its asset has left the distance.
    const typed = entry.state === "refused" ? [element("details", {}, element("summary", {}, words.typed), entry.typed.join("; "))] : [];
    return element("div", { className: `notice ${tone}`, role: entry.state === "refused" ? "alert" : null },
      element("b", {}, words[entry.state]), `: ${entry.title}. ${why} `,
      element("a", { href }, words.open), " ",
      element("button", { className: "plain", onclick: remove }, entry.state === "sent" ? words.hide : words.discard), ...typed);
  }

  async function show() {
    const all = await entries();
    const others = all.filter((entry) => entry.user !== user && entry.state !== "sent").length;
    const notes = [!navigator.onLine && words.offline, others && `${words.others} ${others}`];
    box.replaceChildren(
      ...notes.filter(Boolean).map((note) => element("p", { className: "notice warn" }, note)),
      ...all.filter((entry) => entry.user === user).map(line));
    for (const link of document.querySelectorAll("a[data-keep]")) {
      const waiting = all.find((entry) => entry.user === user && isSamePage(entry.url, link.href));
      const badge = link.closest("li").querySelector(".badge");
      if (waiting && waiting.state !== "sent") link.dataset.waited = "yes";
      if (waiting && link.dataset.waited) badge.textContent = words[waiting.state];
    }
  }

  function isSamePage(...addresses) {
    const [one, other] = addresses.map((address) => {
      const { pathname, searchParams } = new URL(address, location.origin);
      ["language", "done", "import"].forEach((name) => searchParams.delete(name));
      return `${pathname}?${searchParams}`;
    });
    return one === other;
  }

  // Older iPhones have no AbortSignal.timeout.
  function within(milliseconds) {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), milliseconds);
    return controller.signal;
  }

  // A phone's photo is several megabytes, which a weak signal may never carry.
  async function shrunk(file) {
    const copy = new File([await file.arrayBuffer()], file.name);
    if (file.size < LARGE_PHOTO || !file.type.startsWith("image/")) return copy;
    try {
      const image = element("img", { src: await new Promise((done) => {
        const reader = Object.assign(new FileReader(), { onloadend: () => done(reader.result) });
        reader.readAsDataURL(file);
      }) });
      await image.decode();
      const scale = Math.min(1, LONGEST_SIDE / Math.max(image.naturalWidth, image.naturalHeight));
      const canvas = element("canvas", { width: image.naturalWidth * scale, height: image.naturalHeight * scale });
      const drawing = Object.assign(canvas.getContext("2d"), { fillStyle: "white" });
      drawing.fillRect(0, 0, canvas.width, canvas.height);
      drawing.drawImage(image, 0, 0, canvas.width, canvas.height);
      const small = await new Promise((done) => canvas.toBlob(done, "image/jpeg", 0.85));
      return small.size < file.size ? new File([small], file.name.replace(/\.(png|webp)$/i, ".jpg")) : copy;
    } catch {
      return copy; // the server will say what is wrong with it
    }
  }

  // Otherwise an order that was finished would open as undone when the network is next away.
  async function refreshKept(address) {
    if (!(await window.caches?.has(CACHE))) return;
    const cache = await caches.open(CACHE);
    for (const { url } of await cache.keys()) {
      if (isSamePage(url, address)) await cache.add(url).catch(() => cache.delete(url));
    }
    if (!localStorage.list) return;
    await cache.add(localStorage.list).catch(() => {});
    const list = await cache.match(localStorage.list);
    if (list) await cache.put("/orders?kept", list);
  }

  // Gives the entry as it now stands: sent, refused, or still unsent.
  async function send(entry) {
    if (sending.has(entry.key)) return entry;
    sending.add(entry.key);
    try {
      const session = await fetch("/session", { signal: within(RETRY_MS) });
      const now = session.ok ? await session.json() : {};
      needsSignIn = session.status === 401 || (session.ok && now.user !== entry.user);
      if (now.user !== entry.user) return entry;
      const post = (fields) => {
        const body = new FormData();
        fields.forEach(([name, value]) => body.append(name, value));
        body.set("csrf", now.csrf);
        body.set("sending", entry.key);
        return fetch(entry.url, { method: "POST", body, signal: within(600000) });
      };
      // The readings go first, so that they do not wait for the photos. Their key keeps them single.
      const typed = entry.fields.filter(([, value]) => typeof value === "string");
      let answer = await post(typed);
      if (answer.redirected && typed.length < entry.fields.length) answer = await post(entry.fields);
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      const said = (selector, from = 0) => [...page.querySelectorAll(selector)]
        .map((notice) => [...notice.childNodes].slice(from).map((node) => node.textContent || " ").join("").trim())
        .join(" ").replace(/\s+/g, " ");
      const done = answer.redirected && new URL(answer.url).searchParams.get("done");
      needsSignIn = answer.status === 401;
      if (done) {
        await refreshKept(entry.url);
        const why = said("main > .notice.warn:not([role=alert])");
        return { ...entry, state: "sent", fields: [], result: answer.url, why };
      }
      if (answer.status < 400 || answer.status >= 500 || needsSignIn) return entry;
      const invalid = [...page.querySelectorAll("[aria-invalid]")].map((field) => field.name);
      return { ...entry, state: "refused", why: said("main .notice.bad", 1) || said("main"), invalid };
    } catch {
      return entry;
    } finally {
      sending.delete(entry.key);
    }
  }

  async function sendAll() {
    for (const entry of await entries()) {
      if (entry.user !== user || entry.state !== "unsent") continue;
      const after = await send(entry);
      if (after.state === "unsent") break; // in order, as a later form may rest on an earlier one
      await keep(after);
      if (opened?.key === after.key && after.state === "sent") {
        opened = undefined;
        location.assign(after.result);
      }
    }
    await show();
  }

  const form = document.querySelector("form[data-outbox]");
  const isOnce = form?.dataset.outbox === "once"; // an order has one form, and an asset many failures
  let opened; // the entry that the form on this page is mending

  function markInvalid(names = []) {
    for (const field of form.elements) field.ariaInvalid = names.includes(field.name) ? "true" : null;
  }

  // An instant as a form has it, in the installation's zone.
  function asTyped(instant) {
    const parts = { timeZone: zone, dateStyle: "short", timeStyle: "short" };
    return new Intl.DateTimeFormat("sv-SE", parts).format(instant).replace(" ", "T");
  }

  // A page that was kept may be days old, and one that is open may have been so since morning.
  // So until someone sets the time, it goes on with the device's clock.
  function followClock() {
    const field = form.elements.at;
    if (!field || field.ariaInvalid) return;
    const isKept = !navigator.onLine || document.querySelector("[data-kept]");
    const loaded = Date.now();
    const began = Date.parse(`${field.value}Z`);
    let last = field.value;
    const tick = () => {
      if (field.value !== last || opened || document.activeElement === field) return;
      const now = isKept ? asTyped(Date.now())
        : new Date(began + Date.now() - loaded).toISOString().slice(0, 16);
      field.value = last = now;
    };
    if (began) tick();
    if (began) form.addEventListener("reset", () => { last = field.defaultValue; });
    if (began) ["input", "focusin"].forEach((name) => form.addEventListener(name, ({ target }) => target !== field && tick()));
  }

  async function reopen() {
    const own = (await entries()).filter((each) => each.user === user && each.state !== "sent");
    const entry = own.find(({ key }) => `#${key}` === location.hash) ?? own.find(({ url }) => isOnce && isSamePage(url, location.href));
    if (!entry) return;
    opened = entry;
    form.closest("details")?.setAttribute("open", "");
    for (const field of form.elements) {
      const values = entry.fields.filter(([name]) => name === field.name).map(([, value]) => value);
      if (field.type === "checkbox") field.checked = values.includes(field.value);
      else if (field.type === "file") {
        const files = new DataTransfer();
        values.forEach((file) => files.items.add(file));
        field.files = files.files;
      } else if (values.length && (field.type !== "hidden" || entry.state === "unsent")) field.value = values[0];
    }
    markInvalid(entry.invalid);
  }

  function inWords(name, value) {
    const field = form.elements[name];
    const label = (field.ariaLabel ?? field.labels?.[0]?.firstChild.textContent.trim()) || name;
    return `${label}: ${field.selectedOptions?.[0].text ?? value.name ?? value}`;
  }

  async function save(event) {
    event.preventDefault();
    if (form.elements.at?.value > asTyped(Date.now() + CLOCK_SKEW_MS) && !confirm(words.future)) return;
    const random = crypto.getRandomValues(new Uint8Array(16));
    const address = new URL(location.pathname + location.search, location.origin);
    address.searchParams.delete("done");
    address.searchParams.set("language", document.documentElement.lang); // it says what a comma is
    const button = form.querySelector("button.primary, button");
    button.disabled = true;
    navigator.storage?.persist?.(); // or the browser may clear what waits, when it runs short of room
    try {
      // A camera's file may be gone by the time that it is sent, so its bytes are copied now.
      const copied = async ([name, value]) => [name, value.name ? await shrunk(value) : value];
      const filled = [...new FormData(form)].filter(([, value]) => value.name !== "");
      const entry = {
        key: opened?.key ?? [...random].map((byte) => byte.toString(16).padStart(2, "0")).join(""),
        title: document.querySelector("h1").textContent.trim().replace(/\s+/g, " "),
        url: address.pathname + address.search,
        fields: await Promise.all(filled.map(copied)),
        typed: filled.filter(([name, value]) => value && form.elements[name].type !== "hidden").map(([name, value]) => inWords(name, value)),
        user, saved: Date.now(), state: "unsent",
      };
      await keep(entry);
      opened = entry;
      await show();
      const after = await send(entry);
      if (after.state === "sent") {
        await drop(entry);
        location.assign(after.result);
        return;
      }
      if (after.state === "refused") await keep(after);
      if (after.state === "unsent" && !isOnce) {
        opened = undefined; // or the next record would take this one's place
        history.replaceState(null, "", location.pathname + location.search);
        form.reset();
      }
      markInvalid(after.invalid);
      await show();
      scrollTo(0, 0);
    } catch {
      form.submit(); // the device cannot keep it, so it goes as any form does
    } finally {
      button.disabled = false;
    }
  }

  async function keepOffline(note) {
    if (!("serviceWorker" in navigator)) {
      note.textContent = words.insecure;
      return;
    }
    await navigator.serviceWorker.register("/static/worker.js", { scope: "/" });
    await navigator.serviceWorker.ready;
    const cache = await caches.open(CACHE);
    const own = [...document.querySelectorAll("link[rel=stylesheet], script[src]")].map((each) => each.href ?? each.src);
    const orders = [...document.querySelectorAll("a[data-keep]")].map((link) => link.href);
    let count = 0;
    localStorage.list = location.href;
    for (const address of [...own, location.href, ...orders]) {
      if (navigator.onLine) await cache.add(address).catch(() => {});
      if (address === location.href && await cache.match(address)) await cache.put("/orders?kept", await cache.match(address));
      if (orders.includes(address) && await cache.match(address)) note.textContent = `${words.kept} ${++count} / ${orders.length}`;
    }
  }

  async function signOut() {
    await new Promise((done) => { indexedDB.deleteDatabase("tracwell").onsuccess = done; });
    await window.caches?.delete(CACHE);
    localStorage.clear();
    localStorage.leaving = "yes";
    try {
      const answer = await fetch("/sign-out", { method: "POST", headers: { Accept: "application/json" } });
      const { next } = await answer.json();
      localStorage.clear();
      location.assign(next);
    } catch {
      document.body.replaceChildren(element("main", {}, element("p", { className: "notice" }, words.leaving)));
      addEventListener("online", signOut, { once: true });
    }
  }

  document.querySelector("form[action='/sign-out']")?.addEventListener("submit", async (event) => {
    event.preventDefault();
    if ((await entries()).every(({ state }) => state === "sent") || confirm(words.sure)) await signOut();
  });

  async function start() {
    if (localStorage.leaving) return signOut();
    if (user && localStorage.user !== user) {
      await window.caches?.delete(CACHE); // another person's orders
      localStorage.user = user;
    }
    if (form) await reopen();
    addEventListener("hashchange", () => form && reopen());
    addEventListener("online", sendAll);
    addEventListener("offline", show);
    setInterval(sendAll, RETRY_MS);
    await show();
    await sendAll();
    const note = document.getElementById("kept");
    if (note) await keepOffline(note);
  }

  if (form) {
    followClock();
    form.addEventListener("submit", save);
  }
  start();
})();
