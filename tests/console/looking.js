// What a reader could not read or use on this page, as a list of complaints.
() => {
  const found = new Set();
  const name = (element) => `<${element.localName}${element.id ? `#${element.id}` : ""}> ${(element.value ?? element.textContent).toString().trim().slice(0, 50)}`;
  const isShown = (element) => element.checkVisibility() && !element.closest(".skip, .alarms, option, datalist");
  const elements = [...document.body.querySelectorAll("*")].filter(isShown);

  if (document.documentElement.scrollWidth > document.documentElement.clientWidth) found.add("the page scrolls sideways");
  for (const element of elements) {
    const clips = element.matches("input") ? element.matches(".n") : getComputedStyle(element).overflowX !== "visible";
    if (clips && element instanceof HTMLElement && element.scrollWidth > element.clientWidth + 1) found.add(`is cut: ${name(element)}`);
    if (element.matches("input:not([type=hidden]), select, textarea, output") && !element.labels.length && !element.ariaLabel) found.add(`has no label: ${name(element)}`);
    if (element.matches("a, button, summary") && !element.textContent.trim() && !element.ariaLabel) found.add(`has no label: ${name(element)}`);
  }
  const ids = [...document.querySelectorAll("[id]")].map((element) => element.getAttribute("id"));
  for (const id of ids.filter((id, place) => ids.indexOf(id) !== place)) found.add(`is an id twice: ${id}`);

  const boxes = [];
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  const range = document.createRange();
  for (let node; (node = texts.nextNode()); ) {
    const parent = node.parentElement;
    if (!node.data.trim() || !isShown(parent) || parent.matches("textarea, details:not([open])")) continue;
    const frame = (parent.closest("td, th, button, section") ?? document.body).getBoundingClientRect();
    const window = parent.closest(".table")?.getBoundingClientRect();
    range.selectNodeContents(node);
    for (const box of range.getClientRects()) {
      if (box.width < 1 || (window && (box.bottom > window.bottom || box.top < window.top))) continue;
      // A space at the end of a line may hang out.
      if (box.left < frame.left - 1 || box.right > frame.right + 5) found.add(`sticks out: ${name(parent)}`);
      boxes.push({ box, parent });
    }
    // A figure or an ISIN on two lines reads as two.
    for (const { 0: word, index } of node.data.matchAll(/\b[A-Z]{2}[A-Z0-9]{9}[0-9]\b|(?<![\w-])\d{1,3}([,\u00a0]\d{3})+([.,]\d+)?/g)) {
      range.setStart(node, index);
      range.setEnd(node, index + word.length);
      if (new Set([...range.getClientRects()].filter((box) => box.width).map((box) => Math.round(box.top))).size > 1) found.add(`is broken in two: ${word} in ${name(parent)}`);
    }
  }
  for (const control of elements.filter((element) => element.matches("input, select, textarea"))) {
    const [box, window] = [control.getBoundingClientRect(), control.closest(".table")?.getBoundingClientRect()];
    if (!window || box.bottom <= window.bottom) boxes.push({ box, parent: control });
  }
  boxes.sort((one, other) => one.box.top - other.box.top);
  boxes.forEach(({ box, parent }, place) => {
    for (const other of boxes.slice(place + 1)) {
      if (other.box.top > box.bottom - 4) break;
      if (Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left) > 2) found.add(`overlap: ${name(parent)} and ${name(other.parent)}`);
    }
  });
  for (const drawing of elements.filter((element) => element.matches("svg[role=img], canvas"))) {
    if (drawing.getBoundingClientRect().width < 120) found.add(`is too narrow to read: ${name(drawing)}`);
  }
  return [...found];
}
