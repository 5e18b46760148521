// Downloading a regulator's file, and saying what came of it.
import { all, announceUpdate, byId, get, parse } from "./basics.js";

let busy = false;

function say(id) {
  for (const line of byId("outcome").children) line.hidden = line.id !== id;
}

function list(id, texts) {
  const items = texts.map((textContent) => Object.assign(document.createElement("li"), { textContent }));
  byId(id).querySelector("ul").replaceChildren(...items);
}

async function save(answer) {
  const { headers } = answer;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await answer.blob());
  link.download = headers.get("Content-Disposition").split('"')[1];
  link.click();
  URL.revokeObjectURL(link.href);
  for (const count of all("[data-count]")) {
    count.textContent = BigInt(headers.get(count.dataset.count) ?? 0).toLocaleString(document.documentElement.lang);
  }
  const missing = JSON.parse(headers.get("Licit-Missing"));
  list("incomplete", missing);
  byId("more").hidden = String(missing.length) === headers.get("Licit-Missing-Count");
  say(headers.get("Licit-Complete") === "true" ? "complete" : "incomplete");
  if (!headers.has("Licit-Failures")) return;
  list("failures", JSON.parse(headers.get("Licit-Failures")));
  list("unchecked", JSON.parse(headers.get("Licit-Not-Checked")));
  const failed = headers.get("Licit-Failure-Count") !== "0";
  byId("failures").hidden = !failed;
  byId("complete").hidden ||= failed;
  byId("unchecked").hidden = false;
}

// It is this page with the reasons beside their fields, or else the page of a failure.
function explain(fresh) {
  const form = fresh.getElementById("export");
  list("failed", all(".faults li", fresh).map((reason) => reason.textContent));
  say(form ? null : "failed");
  if (!form) return;
  byId("export").replaceWith(form);
  (form.querySelector("[aria-invalid]") ?? form.querySelector("button")).focus();
}

async function download(form) {
  const address = `/exports?${new URLSearchParams(new FormData(form))}`;
  history.replaceState(null, "", address);
  for (const earlier of all("#refused, .faults", form)) earlier.remove();
  for (const field of all("[aria-invalid]", form)) field.removeAttribute("aria-invalid");
  say("working");
  const answer = await fetch(`${address}&download=true`);
  if (answer.redirected) {
    byId("logged-out").querySelector("a").search = new URLSearchParams({ next: address });
    return say("logged-out");
  }
  if (!answer.ok) return explain(await parse(answer));
  await save(answer);
  refreshLog(address).catch(() => {}); // The stream reports a lost connection.
}

async function refreshLog(address) {
  byId("log").replaceWith((await parse(await get(address))).getElementById("log"));
  announceUpdate();
}

byId("main").addEventListener("submit", async (event) => {
  event.preventDefault();
  event.stopPropagation();
  if (busy) return;
  busy = true;
  await download(event.target).catch(() => say("cut-off"));
  busy = false;
});
// What was said of one file is not so of the next.
byId("main").addEventListener("input", () => busy || say(null));
