// Replacing the parts of a page that have changed, without changing what a click or a form would do.
import { all, announceUpdate, byId, nameOf } from "./basics.js";
import { fill, isTypedIn, valuesOf } from "./fields.js";

const CONTROLS = "a, button, summary, input, select, textarea, label, [data-fills]";
const SETTLED_MS = 1000;
const LEFT_LYING_MS = 5000;

// One that should change only now and then says in `data-state` which changes count.
const stateOf = (region) => region.dataset.state ?? region.outerHTML.replaceAll(/ name="key" value="[^"]*"/g, "");
const shown = new Map(all("[data-live]").map((region) => [region.id, stateOf(region)]));
const waiting = new Map();
// What each form held when it was last on the page. It may come back, as a ticket does after a halt.
const held = new Map();
let pointer;
let retry;

// A bare button with another text is another form: the old one's fields would belie that text.
const purposeOf = (form) => nameOf(form) + (form.querySelector(":is(input, select, textarea):not([type=hidden])") ? "" : form.textContent);

function swap(old, next) {
  const focused = old.contains(document.activeElement) && document.activeElement;
  const selection = [focused.selectionStart, focused.selectionEnd];
  const scrolled = all("[id]", old).map((box) => [box.id, box.scrollTop]).filter(([, top]) => top);
  const opened = all("details[open] > summary", old).map((summary) => summary.textContent);
  const forms = (region) => [region, ...all("form", region)].filter((form) => form.matches("form"));
  for (const form of forms(old)) held.set(purposeOf(form), { values: valuesOf(form), typed: isTypedIn(form) });
  old.replaceWith(next);
  for (const form of forms(next)) fill(form, held.get(purposeOf(form))?.values ?? []);
  for (const [name, { typed }] of held) if (!typed) held.delete(name);
  for (const summary of all("summary", next)) summary.parentElement.open ||= opened.includes(summary.textContent);
  announceUpdate();
  for (const [id, top] of scrolled) byId(id)?.scrollTo({ top });
  if (focused) {
    const again = byId(focused.id) ?? all(CONTROLS, next).find((control) => identityOf(control) === identityOf(focused));
    again?.focus({ preventScroll: true });
    if (Number.isInteger(selection[0])) again?.setSelectionRange?.(...selection);
  }
}

const identityOf = (control) => control.dataset.fills ?? [control.id, control.getAttribute("href"), control.form && nameOf(control.form), control.textContent].join(" ");

function underPointer() {
  const element = document.elementFromPoint(pointer.x, pointer.y);
  return element?.closest("[data-fills]") ?? element?.closest(CONTROLS) ?? null;
}

// Whether the pointer is still on what it was on, or on nothing where that has gone.
function keptInPlace(aimedAt) {
  const still = performance.now() - pointer.moved;
  // A row that only fills in a ticket does not hold the book for one who has turned to the keyboard, or gone away.
  if (aimedAt?.closest("[data-fills]") ? pointer.types || still > LEFT_LYING_MS : !aimedAt && still > SETTLED_MS) return true;
  const same = aimedAt && all(CONTROLS).find((control) => identityOf(control) === identityOf(aimedAt));
  return underPointer() === (same ?? null);
}

function show() {
  for (const [id, { next, state }] of waiting) {
    const old = byId(id);
    if (old && pointer?.pressed) continue;
    const [aimedAt, scrolled] = [pointer && underPointer(), scrollY];
    if (old) swap(old, next);
    if (old && pointer && !keptInPlace(aimedAt)) {
      swap(next, old);
      scrollTo(scrollX, scrolled);
      continue;
    }
    waiting.delete(id);
    shown.set(id, state);
  }
  for (const region of all("[data-live]")) region.classList.toggle("paused", waiting.has(region.id));
  byId("paused").hidden = !waiting.size;
  clearTimeout(retry);
  if (waiting.size) retry = setTimeout(show, SETTLED_MS / 10);
}

export function replaceRegions(fresh) {
  waiting.clear();
  for (const next of all("[data-live]", fresh)) {
    const state = stateOf(next);
    if (state !== shown.get(next.id)) waiting.set(next.id, { next, state });
  }
  show();
}

function point(event) {
  pointer = { x: event.clientX, y: event.clientY, moved: performance.now(), pressed: event.buttons > 0 };
  // A finger that has been lifted points at nothing, once its click has arrived.
  if (event.pointerType === "touch" && !pointer.pressed) setTimeout(() => (pointer = undefined), 100);
}

for (const type of ["pointermove", "pointerdown", "pointerup"]) addEventListener(type, point);
addEventListener("pointercancel", () => (pointer = undefined));
// A list or a menu of the browser's own swallows the release of the button that opened it.
for (const type of ["change", "contextmenu", "keydown", "blur"]) addEventListener(type, () => pointer && (pointer.pressed = false));
addEventListener("keydown", () => pointer && (pointer.types = true));
document.documentElement.addEventListener("mouseleave", () => (pointer = undefined));
