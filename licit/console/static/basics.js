// What every script needs. Every figure is worked out by the server: a browser's numbers are floats.

export const page = document.body.dataset;
export const byId = (id) => document.getElementById(id);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export async function get(address, patience = 30_000) {
  const answer = await fetch(address, { signal: AbortSignal.timeout(patience) });
  if (!answer.ok || answer.redirected) throw new Error(`status ${answer.status}`);
  return answer;
}

export const parse = async (answer) => new DOMParser().parseFromString(await answer.text(), "text/html");

// One run at a time, and one more if it was asked for meanwhile, so the last answer is the newest.
export function coalesced(work) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    while (again) {
      again = false;
      await work().catch(() => {}); // The stream reports a lost connection.
    }
    running = false;
  };
}

// A form's fields can hide its own properties, such as `id`.
export const idOf = (form) => form?.getAttribute("id");
export const queryOf = (form, names) => new URLSearchParams([...new FormData(form)].filter(([name]) => names.includes(name)));

// The same form has the same name on every page and after every update.
export const nameOf = (form) => [idOf(form), form.getAttribute("action"), form.querySelector("[type=hidden][name=id]")?.value].join(" ");

// Now, and whenever a part of the page has been replaced.
export function always(work) {
  work();
  document.addEventListener("updated", work);
}

export const announceUpdate = () => document.dispatchEvent(new Event("updated"));
