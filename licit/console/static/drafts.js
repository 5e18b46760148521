// What was typed and not sent comes back after a detour: a login, a review, a refusal, another language.
// It is kept in this tab alone, for this user alone, and only until the next ordinary page.
import { all, nameOf as formsName, page } from "./basics.js";
import { fill, isTypedIn, valuesOf } from "./fields.js";

// The key is kept: if the form did get through after all, sending it again counts once.
const NEVER_KEPT = ["csrf", "source"];
const forms = () => all("form[method=post]:not([data-private])");
// Forms that differ only in some fields, as the kinds of an order do, may share a draft.
const nameOf = (form) => form.dataset.draft ?? formsName(form);
const isDetour = "detour" in page;

const before = JSON.parse(sessionStorage.getItem("drafts")) ?? {};
const user = page.user || before.user;
const earlier = before.user === user ? { ...before.drafts } : {};
// On a detour, the form that led to it still has to be sent.
const waiting = isDetour ? (before.sent ?? before.waiting ?? []) : [];
if (!isDetour) for (const name of before.sent ?? []) delete earlier[name];
sessionStorage.removeItem("drafts");

let sent;
let loggingOut = false;

function keep() {
  const drafts = isDetour ? earlier : {};
  for (const form of forms().filter((form) => isTypedIn(form) || ("posted" in page && form.querySelector(":is(input, select, textarea):not([type=hidden])")))) {
    drafts[nameOf(form)] = valuesOf(form).filter(({ name, type }) => type !== "password" && !NEVER_KEPT.includes(name));
  }
  if (!loggingOut) sessionStorage.setItem("drafts", JSON.stringify({ user, drafts, sent, waiting }));
}

addEventListener("submit", ({ target: form, defaultPrevented }) => {
  loggingOut = form.getAttribute("action") === "/logout";
  if (!defaultPrevented && forms().includes(form)) sent = [nameOf(form), ...waiting];
});
addEventListener("pagehide", keep);
// A page that comes back from the browser's cache is out of date, and its forms may have been sent.
addEventListener("pageshow", ({ persisted }) => persisted && location.replace(page.source));
// By then the page's own scripts are listening. The answer to a post has what was typed already.
addEventListener("DOMContentLoaded", () => {
  if (!("posted" in page)) for (const form of forms()) fill(form, earlier[nameOf(form)] ?? []);
});
