// Keeps a page and its clock current, and says so when it cannot.
import { all, always, byId, coalesced, get, page, parse } from "./basics.js";
import { replaceRegions } from "./regions.js";

const PATIENCE_MS = 4000;
const LONGEST_REST_MS = 5000;
const SILENCE_MS = 15_000;
const RETRY_MS = 1000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// The clock is the venue's: the visitor's own may be wrong, or be set during an auction.
let offset = Number(page.now) - performance.now();
const clockFace = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium", timeZone: "Europe/Budapest" });

function tick() {
  const now = performance.now() + offset;
  byId("clock").textContent = clockFace.format(now);
  for (const timer of all("[data-until]")) {
    const left = Math.max(0, Math.floor((timer.dataset.until - now) / 1000));
    const days = Math.floor(left / 86400);
    timer.textContent = (days ? `${days} ${page.day} ` : "") + new Date(left * 1000).toISOString().slice(11, 19);
    timer.classList.toggle("soon", left < 60);
  }
}

let wanted = page.token;
// While it was cut off, a whole auction may have come and gone and left the same token.
let missed = false;
let unreachable = false;
let askedTwiceFor;

function alarm(id, on) {
  byId(id).hidden = !on;
  document.body.classList.toggle("stale", !byId("offline").hidden || !byId("expired").hidden);
}

const refresh = coalesced(async () => {
  if (document.hidden || !byId("expired").hidden || (wanted === page.token && !missed)) return;
  const [began, asked] = [performance.now(), wanted];
  try {
    const fresh = await parse(await get(page.source));
    [page.token, missed] = [fresh.body.dataset.token, false];
    replaceRegions(fresh);
    document.dispatchEvent(new Event("refreshed"));
    alarm("offline", false);
  } catch {
    alarm("offline", true);
    await sleep(RETRY_MS);
    return void refresh();
  }
  // A page that is slow to fetch rests for longer, so that looking leaves the server time for bids.
  await sleep(Math.min(2 * (performance.now() - began), LONGEST_REST_MS));
  // It may have shown a change that was undone before the stream could tell of it.
  if (askedTwiceFor !== asked) refresh();
  askedTwiceFor = asked;
});

function hear(news) {
  unreachable = Boolean(news.unreachable);
  if (news.offline) {
    missed = Boolean(page.subject);
    return alarm("offline", true);
  }
  offset = news.now - performance.now();
  alarm("expired", Boolean(page.user) && news.user !== page.user);
  alarm("unready", !news.ready);
  if (!missed || !byId("expired").hidden) alarm("offline", false);
  wanted = news.tokens[page.subject] ?? wanted;
  refresh();
}

const address = new URL("stream.js", import.meta.url);
const stream = window.SharedWorker ? new SharedWorker(address).port : new Worker(address);
const join = () => stream.postMessage(page.subject);
// The worker may fail to start, or die. Then nobody would say that the page is out of date.
const expectNews = () => setTimeout(() => hear({ offline: true }), SILENCE_MS);
let watchdog = expectNews();
stream.onmessage = ({ data }) => {
  clearTimeout(watchdog);
  watchdog = expectNews();
  if (!data.alive) hear(data);
};
addEventListener("pagehide", () => stream.postMessage(null));
addEventListener("offline", () => hear({ offline: true, unreachable: true }));
addEventListener("online", join);
// A tab that is out of sight fetches nothing until it is looked at.
document.addEventListener("visibilitychange", () => document.hidden || join());

document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  byId("unsent").hidden = true;
  if (!unreachable) return;
  // The browser's own error page would take what was typed. The line may be back by now, though.
  event.preventDefault();
  unreachable = await fetch("/pulse", { signal: AbortSignal.timeout(PATIENCE_MS) }).then(() => false, () => true);
  if (unreachable) byId("unsent").hidden = false;
  else form.requestSubmit(submitter);
});

always(tick);
setInterval(tick, 200);
join();
