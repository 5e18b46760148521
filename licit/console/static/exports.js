// Downloading a regulator's file, and saying whether it is complete.
import { byId } from "./basics.js";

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

byId("export").addEventListener("submit", (event) => {
  event.preventDefault();
  download(event.target);
});
