// Keeps a page current, and makes its controls quick. Every figure is worked out by the server.
"use strict";

const page = document.body.dataset;
const byId = (id) => document.getElementById(id);
const PULSE_MS = 1000;
const PATIENCE_MS = 4000;
const LONGEST_REST_MS = 5000;

async function get(address, patience = 30_000) {
  const answer = await fetch(address, { signal: AbortSignal.timeout(patience) });
  if (!answer.ok || answer.redirected) throw new Error(`status ${answer.status}`);
  return answer;
}

const parse = async (answer) => new DOMParser().parseFromString(await answer.text(), "text/html");

// One run at a time, and one more if it was asked for meanwhile, so the last answer is the newest.
function coalesced(work) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    while (again) {
      again = false;
      await work().catch(() => {}); // The pulse reports a lost connection.
    }
    running = false;
  };
}

// The clock is the venue's: the visitor's own may be wrong, or be set during an auction.
let offset = Number(page.now) - performance.now();
const clockFace = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium", timeZone: "Europe/Budapest" });

function tick() {
  const now = performance.now() + offset;
  byId("clock").textContent = clockFace.format(now);
  for (const timer of document.querySelectorAll("[data-until]")) {
    const left = Math.max(0, Math.floor((timer.dataset.until - now) / 1000));
    const days = Math.floor(left / 86400);
    timer.textContent = (days ? `${days} ${page.day} ` : "") + new Date(left * 1000).toISOString().slice(11, 19);
    timer.classList.toggle("soon", left < 60);
  }
}

// A region is replaced only when it has changed, so that a busy book takes no button from under the
// pointer. One that holds typing says in `data-state` which changes count.
function statesOf(root) {
  const content = (region) => region.outerHTML.replaceAll(/ name="key" value="[^"]*"/g, "");
  return new Map([...root.querySelectorAll("[data-live]")].map((region) => [region.id, region.dataset.state ?? content(region)]));
}

let states = statesOf(document);

function replaceRegions(fresh) {
  const focused = document.activeElement;
  const scrolled = [...document.querySelectorAll(".scroll[id]")].map((box) => [box.id, box.scrollTop]);
  const chosen = [...document.querySelectorAll("#order input[id]")].filter((input) => input.value !== input.defaultValue);
  const before = states;
  states = statesOf(fresh);
  for (const [id, state] of states) {
    const next = fresh.getElementById(id);
    if (next && state !== before.get(id)) byId(id)?.replaceWith(next);
  }
  for (const [id, top] of scrolled) byId(id)?.scrollTo({ top });
  for (const { id, value } of chosen) if (byId(id) && byId(id).value !== value) byId(id).value = value;
  if (!focused.isConnected) {
    (byId(focused.id) ?? [...document.links].find((link) => link.href === focused.href))?.focus({ preventScroll: true });
  }
  tick();
}

// A page that is slow to fetch rests for longer, so that looking leaves the server time for bids.
let restUntil = 0;
// The venue cannot be reached at all, which is worse than a slow answer.
let cutOff = false;

async function pulse() {
  try {
    const sent = performance.now();
    const news = await (await get(`/pulse?${page.subject}`, PATIENCE_MS)).json();
    cutOff = false;
    // Taken from when it was asked, so that a countdown errs on the early side.
    offset = news.now - sent;
    const loggedOut = Boolean(page.user) && news.user !== page.user;
    // While it was cut off, a whole auction may have come and gone and left the same pulse.
    const behind = (news.pulse !== page.pulse && sent >= restUntil) || !byId("offline").hidden;
    if (page.source && behind && !loggedOut) {
      const fresh = await parse(await get(page.source));
      restUntil = performance.now() + Math.min(4 * (performance.now() - sent), LONGEST_REST_MS);
      replaceRegions(fresh);
      page.pulse = fresh.body.dataset.pulse;
      if (byId("quantity")) preview();
    }
    byId("expired").hidden = !loggedOut;
    byId("unready").hidden = news.ready;
    byId("offline").hidden = true;
  } catch (error) {
    cutOff = error instanceof TypeError;
    byId("offline").hidden = false;
  }
  document.body.classList.toggle("stale", !byId("offline").hidden || !byId("expired").hidden);
  setTimeout(pulse, PULSE_MS);
}

const queryOf = (form, names) => new URLSearchParams([...new FormData(form)].filter(([name]) => names.includes(name)));

const quote = coalesced(async () => {
  const form = byId("ticket");
  const asked = String(queryOf(form, ["quantity", "price", "yield", "given"]));
  const figures = await (await get(`${form.dataset.quote}?${asked}`)).json();
  if (asked !== String(queryOf(form, ["quantity", "price", "yield", "given"]))) return;
  const typed = [...form.querySelectorAll("#f-price, #f-yield")].find((input) => input.value);
  form.elements.given.value ||= typed?.name ?? "";
  const other = { price: "yield", yield: "price" }[form.elements.given.value];
  const derived = form.elements[other];
  if (derived) derived.value = figures[other];
  // Someone who has just tabbed into it means to type over it.
  if (derived === document.activeElement) derived.select();
  byId("value").value = figures.value;
});

const preview = coalesced(async () => {
  const form = byId("order");
  const answer = await get(`${form.dataset.preview}?${queryOf(form, ["quantity", "price"])}`);
  byId("preview").replaceChildren(...(await parse(answer)).body.childNodes);
});

const travel = coalesced(async () => {
  const address = `?version=${byId("version").value}`;
  byId("then").replaceWith((await parse(await get(address))).getElementById("then"));
  history.replaceState(null, "", address);
});

function setQuantity(pieces) {
  byId("quantity").value = new Intl.NumberFormat(document.documentElement.lang).format(pieces);
  preview();
}

// Three significant digits, or as near as the lot allows: nobody means 412,937.
function rounded(slider) {
  const lot = Number(slider.step);
  const unit = lot * 10 ** Math.max(0, String(Math.floor(slider.max / lot)).length - 3);
  return slider.value === slider.max ? Number(slider.max) : Math.max(lot, Math.round(slider.value / unit) * unit);
}

const isoDay = (text) => text.split(/[-./ ]+/).filter(Boolean).map((part) => part.padStart(2, "0")).join("-");

async function download(form) {
  const chosen = new URLSearchParams([...new FormData(form)].filter(([name, value]) => value && name !== "kind"));
  for (const name of ["from", "to"].filter((name) => chosen.has(name))) chosen.set(name, isoDay(chosen.get(name)));
  const say = (id, text) => {
    for (const other of ["complete", "incomplete", "refused"]) byId(other).hidden = other !== id;
    byId(id).querySelector("span").textContent = text;
  };
  const answer = await fetch(`/v1/exports/${form.elements.kind.value}?${chosen}`);
  if (!answer.ok) return say("refused", (await answer.json()).detail);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await answer.blob());
  link.download = answer.headers.get("Content-Disposition").split('"')[1];
  link.click();
  if (answer.headers.get("Licit-Complete") === "true") return say("complete", answer.headers.get("Licit-Records"));
  say("incomplete", JSON.parse(answer.headers.get("Licit-Missing")).join("; "));
}

function addRowAfter(row) {
  const table = row.closest("table");
  const next = row.rowIndex; // The headings are row 0, and names count from 0.
  if (row.nextElementSibling || next >= table.dataset.most) return;
  const added = row.cloneNode(true);
  for (const input of added.querySelectorAll("[name]")) {
    input.name = input.name.replace(/\d+/, next);
    input.id = `f-${input.name}`;
    input.ariaLabel = input.ariaLabel.replace(/\d+$/, next + 1);
    if (input.type === "checkbox") input.checked = false;
    else input.value = "";
  }
  row.after(added);
}

document.addEventListener("input", ({ target }) => {
  const form = target.form?.getAttribute("id");
  if (form === "ticket" && ["quantity", "price", "yield"].includes(target.name)) {
    if (target.name !== "quantity") target.form.elements.given.value = target.name;
    quote();
  } else if (target.id === "slider") {
    setQuantity(rounded(target));
  } else if (form === "order") {
    byId("slider").value = byId("quantity").value.replace(/\D/g, "");
    preview();
  } else if (form === "timeline") {
    travel();
  } else if (target.closest(".entry")) {
    addRowAfter(target.closest("tr"));
  }
});

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.quantity) return;
  byId("slider").value = target.dataset.quantity;
  setQuantity(target.dataset.quantity);
});

document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text");
  if (event.target.id !== "f-quantity" || !byId("paste") || !/[\t\n]/.test(text.trim())) return;
  event.preventDefault();
  byId("paste").open = true;
  byId("f-rows").value = text;
});

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const typing = target.matches("input, select, textarea");
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  const ticket = document.querySelector(":is(#ticket, #market-ticket) [autofocus]");
  if (key === "Enter" && (event.repeat || (typing && target.form?.getAttribute("id") === "order"))) {
    // A key that is held down confirms nothing, and typing a quantity signs nothing.
    event.preventDefault();
  } else if (key === "Escape") {
    byId("escape")?.click();
  } else if (key === "n" && !typing && !modified && ticket) {
    event.preventDefault();
    ticket.focus();
    ticket.select?.();
  } else if (/^[1-9]$/.test(key) && (!typing || target.id === "f-side") && !modified) {
    byId(`ticket-${key}`)?.click();
  } else if (target.id === "slider" && key.startsWith("Arrow")) {
    event.preventDefault();
    const direction = key === "ArrowLeft" || key === "ArrowDown" ? -1 : 1;
    target.valueAsNumber += direction * Math.max(Number(target.step), target.max / 100);
    setQuantity(rounded(target));
  }
});

document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  byId("unsent").hidden = true;
  if (cutOff) {
    // The browser's own error page would take what was typed. The line may be back by now, though.
    event.preventDefault();
    cutOff = await fetch("/pulse", { signal: AbortSignal.timeout(PATIENCE_MS) }).then(() => false, () => true);
    if (cutOff) byId("unsent").hidden = false;
    else form.requestSubmit(submitter);
  } else if (form.getAttribute("id") === "export") {
    event.preventDefault();
    download(form);
  }
});

// Selected, or what is typed next would join the figure that is there.
const start = document.querySelector("[aria-invalid]") ?? document.querySelector("input.n[autofocus]");
start?.focus();
if (start?.matches("input")) start.select();
if (byId("ticket") && byId("f-quantity").value) quote();
tick();
setInterval(tick, 200);
setTimeout(pulse, PULSE_MS);
