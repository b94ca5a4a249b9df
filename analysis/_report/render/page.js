// The page's controls. They only show, hide and reorder what is there, so no test can change.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const controls = document.getElementById("controls");
const accuracy = document.getElementById("accuracy");

function showChosen() {
  const hidden = new Set(all("input:not(:checked)", controls).map(box => box.value));
  for (const each of all("[data-algorithm]")) each.classList.toggle("hidden", hidden.has(each.dataset.algorithm));
  for (const each of all("[data-accuracy]")) each.hidden = each.dataset.accuracy !== accuracy.value;
}

// A cell sorts by the number that it starts with, and otherwise by its text. One without a value always comes last.
const collator = new Intl.Collator("en", { numeric: true });
function compareCells(one, other, direction) {
  const [a, b] = [one, other].map(cell => cell.textContent.trim());
  const [lacksA, lacksB] = [a, b].map(text => text === "" || text === "–");
  if (lacksA || lacksB) return lacksA - lacksB;
  // A p of "< 0.0001" comes before any other.
  const [x, y] = [a, b].map(text => (text.startsWith("< ") ? 0 : parseFloat(text)));
  return direction * (one.classList.contains("words") || isNaN(x - y) ? collator.compare(a, b) : x - y);
}

function sortBy(table, heading, column) {
  const first = heading.classList.contains("words") ? "ascending" : "descending";
  const order = heading.getAttribute("aria-sort") === first ? (first === "ascending" ? "descending" : "ascending") : first;
  for (const each of all("th[aria-sort]", table)) each.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);
  const body = table.tBodies[0], direction = order === "ascending" ? 1 : -1;
  body.append(...[...body.rows].sort((a, b) => compareCells(a.cells[column], b.cells[column], direction)));
}

// A heading over several columns sorts by the first of them.
for (const table of all("main table")) {
  for (const row of table.tHead.rows) {
    let next = 0;
    for (const heading of row.cells) {
      const column = next;
      next += heading.colSpan;
      if (!heading.textContent) continue;
      const button = document.createElement("button");
      button.append(...heading.childNodes);
      heading.append(button);
      heading.addEventListener("click", () => sortBy(table, heading, column));
    }
  }
}

// A link to a folded table unfolds it, at its accuracy.
function unfold() {
  const target = document.getElementById(location.hash.slice(1));
  if (target?.tagName !== "DETAILS") return;
  target.open = true;
  if (target.hidden) {
    accuracy.value = target.dataset.accuracy;
    showChosen();
    target.scrollIntoView();
  }
}

// Without this script every accuracy is there, and all but the main one are folded.
for (const each of all("details[data-accuracy]")) each.open = true;
controls.hidden = false;
controls.addEventListener("change", showChosen);
addEventListener("hashchange", unfold);
showChosen();
unfold();
