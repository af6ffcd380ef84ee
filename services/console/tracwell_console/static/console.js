"use strict";
// Pages work without this file. It adds charts, live updates and hints while typing.

const plotlyAddress = document.currentScript.dataset.plotly;
let plotly;
function loadPlotly() {
  plotly ??= window.Plotly ? Promise.resolve() : new Promise((loaded) => {
    const script = Object.assign(document.createElement("script"), { src: plotlyAddress });
    script.addEventListener("load", loaded);
    document.head.append(script);
  });
  return plotly;
}

async function drawCharts() {
  const charts = document.querySelectorAll("[data-figure]");
  if (charts.length) await loadPlotly();
  for (const chart of charts) {
    const { data, layout } = JSON.parse(chart.dataset.figure);
    Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true });
  }
}

// Where a table's head has two rows, a column's label is its group's heading and its own.
function columnLabels(table) {
  const [first, second] = [...table.tHead?.rows ?? []].map((row) => [...row.cells]);
  return (first ?? []).flatMap((cell) => {
    const text = cell.textContent.trim();
    if (!second || cell.rowSpan > 1) return [text];
    return second.splice(0, cell.colSpan).map((own) => `${text}, ${own.textContent.trim().toLowerCase()}`);
  });
}

// A table that is too wide for a narrow screen becomes a list, each value under its heading.
function fitTables() {
  for (const table of document.querySelectorAll("main table:not([data-whole], .readings)")) {
    table.classList.remove("stacked");
    const holder = table.closest(".scroll, .card, .paper");
    if (innerWidth > 700 || !holder || holder.scrollWidth <= holder.clientWidth) continue;
    const labels = columnLabels(table);
    for (const row of table.querySelectorAll("tbody tr")) {
      [...row.cells].forEach((cell, index) => {
        cell.classList.toggle("blank", !cell.textContent.trim() && !cell.children.length);
        if (labels[index] && index) cell.dataset.label ??= labels[index];
      });
    }
    table.classList.add("stacked");
  }
}

async function fetchPage(address, options) {
  const answer = await fetch(address, options);
  return new DOMParser().parseFromString(await answer.text(), "text/html");
}

// A part that is slow to work out comes after the rest of its page.
async function fillIn(part) {
  const filled = (await fetchPage(part.dataset.from)).getElementById(part.id);
  if (filled) part.replaceWith(filled);
  fitTables();
}

async function followChanges() {
  const main = document.getElementById("main");
  const inUse = document.hidden || main.contains(document.activeElement);
  if (!main.dataset.version || inUse) return;
  try {
    if (await (await fetch("/version")).text() === main.dataset.version) return;
    const fresh = (await fetchPage(location.href)).getElementById("main");
    main.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
    main.replaceWith(fresh);
    fitTables();
    await drawCharts();
  } catch {
    // The server is away for now; the next round tries again.
  }
}

// A hint while typing. A bound, such as <0.5, stands for every value on that side of its number.
function verdictOn(sign, value, [low, nominal, high, lowWarning, highWarning]) {
  const [least, most] = [/[<≤]/.test(sign) ? -Infinity : value, /[>≥]/.test(sign) ? Infinity : value];
  const under = (level) => level !== null && (most < level || (most === level && sign === "<"));
  const over = (level) => level !== null && (least > level || (least === level && sign === ">"));
  if (Number.isNaN(value)) return ["unreadable", "bad"];
  if (under(low) || over(high)) return ["out", "bad"];
  if (under(lowWarning) || over(highWarning)) return ["near", "warn"];
  if ((low !== null && least < low) || (high !== null && most > high)) return ["undecided", "warn"];
  if (low === null && high === null) return [];
  const best = Math.min(Math.max(nominal, least), most);
  const limit = best < nominal ? low : high;
  return limit !== null && (limit - best) / (limit - nominal) < 0.25 ? ["near", "warn"] : ["within", "good"];
}

function judgeReading(input) {
  const [, sign, text] = input.value.replace(/\s/g, "").replace("−", "-").match(/^([<>]=?|[≤≥]|)(.*)/);
  const value = Number(document.documentElement.lang === "uk" ? text.replace(",", ".") : text);
  const [verdict, tone] = verdictOn(sign, value, JSON.parse(input.dataset.limits));
  const silent = !text || !verdict || /^(n\.d\.|н\/в)$/.test(text);
  const output = input.nextElementSibling;
  output.textContent = silent ? "" : input.closest("table").dataset[verdict];
  output.className = silent ? "" : `badge ${tone}`;
}

document.addEventListener("input", ({ target }) => target.dataset.limits && judgeReading(target));

// With a mouse, choosing is enough. From the keyboard every arrow key is a change, so it waits.
let byPointer = false;
document.addEventListener("pointerdown", () => { byPointer = true; });
document.addEventListener("keydown", () => { byPointer = false; });
document.addEventListener("change", ({ target }) => {
  if (byPointer && target.matches("[data-auto] select")) target.form.requestSubmit();
});

document.addEventListener("click", (event) => {
  const { confirm: question, print } = event.target.dataset ?? {};
  if (question && !confirm(question)) event.preventDefault();
  if (print !== undefined) window.print();
});

// A double click must not send a form twice. The pause ends by itself, since a download or a
// lost connection leaves the page as it was.
const SENDING_PAUSE_MS = 10000;
const sentAt = new WeakMap();
window.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
  if (Date.now() - sentAt.get(form) < SENDING_PAUSE_MS) event.preventDefault();
  else sentAt.set(form, Date.now());
});
window.addEventListener("pageshow", () => [...document.forms].forEach((form) => sentAt.delete(form)));

// Sent in the background, so that the files stay chosen between the check and the import.
let latestSending = 0;
document.addEventListener("submit", async (event) => {
  const form = event.target;
  const into = document.getElementById(form.dataset.into);
  if (!into) return;
  event.preventDefault();
  const body = new FormData(form, event.submitter);
  const buttons = form.querySelectorAll("button");
  const sending = ++latestSending;
  document.getElementById("unsent")?.remove();
  buttons.forEach((button) => { button.disabled = true; });
  into.inert = true;
  try {
    const focused = into.contains(document.activeElement) && document.activeElement.name;
    const page = await fetchPage(form.action, { method: "POST", body });
    if (sending !== latestSending) return;
    into.replaceChildren(...(page.getElementById(into.id) ?? page.getElementById("main")).children);
    into.inert = false;
    fitTables();
    if (focused) document.getElementsByName(focused)[0]?.focus({ preventScroll: true });
    if (into.querySelector("[data-done]")) form.elements.files.value = "";
    if (!focused) window.scrollTo(0, 0);
  } catch (error) {
    // A browser refuses to send a file that has changed since it was chosen. The choices stay.
    if (sending === latestSending) {
      const trouble = document.createElement("p");
      Object.assign(trouble, { id: "unsent", className: "notice bad", role: "alert" });
      trouble.textContent = form.dataset.unsent ?? String(error);
      into.before(trouble);
      form.elements.files.value = "";
      trouble.scrollIntoView({ block: "center" });
    }
  } finally {
    if (sending === latestSending) {
      into.inert = false;
      buttons.forEach((button) => { button.disabled = false; });
    }
  }
});

// Choosing files checks them, and so does any other choice that is made with a mouse.
document.addEventListener("change", ({ target }) => {
  const form = target.closest("[data-into]");
  const isChoice = target.type === "file" || (byPointer && target.matches("select, [type=checkbox]"));
  if (!form || !isChoice || !form.elements.files.value) return;
  const isRetry = document.getElementById("unsent");
  if (target.type === "file" && !isRetry) document.getElementById(form.dataset.into).replaceChildren();
  form.dispatchEvent(new SubmitEvent("submit", { bubbles: true, cancelable: true }));
});

window.addEventListener("beforeprint", () => {
  document.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.relayout(chart, { width: 680 }));
});
window.addEventListener("afterprint", drawCharts);

document.querySelectorAll("[data-limits]").forEach(judgeReading);
document.querySelectorAll("[data-from]").forEach(fillIn);
let fittedTo = innerWidth;
addEventListener("resize", () => { // a phone's keyboard changes only the height
  if (fittedTo !== innerWidth) fitTables();
  fittedTo = innerWidth;
});
document.addEventListener("toggle", fitTables, true);
fitTables();
drawCharts();
setInterval(followChanges, 3000);
