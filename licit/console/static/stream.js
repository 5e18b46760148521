// One stream for all of a browser's tabs, since it opens only six connections to a site.
// Each tab says what it follows, and gets every message.

const MOST_SUBJECTS = 40;
const SILENCE_MS = 12_000; // The server says every five seconds that it is alive.
const RETRY_MS = 1000;

const tabs = new Map();
let following;

function tell(news) {
  for (const port of tabs.keys()) port.postMessage(news);
}

async function listen(replaced) {
  const subjects = [...new Set([...tabs.values()].filter(Boolean).reverse())].slice(0, MOST_SUBJECTS);
  const silent = new AbortController();
  replaced.onabort = () => silent.abort();
  let watchdog = setTimeout(() => silent.abort(), SILENCE_MS);
  const asked = performance.now();
  const answer = await fetch(`/changes?${new URLSearchParams(subjects.map((subject) => ["subject", subject]))}`, { signal: silent.signal });
  if (!answer.ok) throw new Error(`status ${answer.status}`);
  // The clock is put on by the round trip, so that a countdown errs on the early side.
  const lag = performance.now() - asked;
  const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let read; !(read = await reader.read()).done; ) {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => silent.abort(), SILENCE_MS);
    tell({ alive: true });
    const lines = (rest + read.value).split("\n");
    rest = lines.pop();
    for (const news of lines.filter((line) => line.startsWith("data:")).map((line) => JSON.parse(line.slice(5)))) {
      tell({ ...news, now: news.now + lag });
    }
  }
}

async function follow() {
  following?.abort();
  const { signal } = (following = new AbortController());
  while (tabs.size && !signal.aborted) {
    const rest = new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    await listen(signal).catch((error) => signal.aborted || tell({ offline: true, unreachable: error instanceof TypeError }));
    await rest;
  }
}

function join(port) {
  port.onmessage = ({ data: subject }) => {
    tabs.delete(port);
    // A tab that joins may have a new login, and needs the tokens as they stand.
    if (subject !== null) tabs.set(port, subject);
    if (subject !== null || !tabs.size) follow();
  };
}

// Where a browser has no shared workers, each tab has a worker and a stream of its own.
if ("onconnect" in self) self.onconnect = ({ ports }) => join(ports[0]);
else join(self);
