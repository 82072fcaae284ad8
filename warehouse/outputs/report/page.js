// The page reads the same without this. It adds buttons that save a figure or a table, or print a part of the page.
const SVG = "http://www.w3.org/2000/svg";
const FONT = "'DejaVu Sans', Verdana, Arial, sans-serif";

function addButton(place, label, action) {
  const button = Object.assign(document.createElement("button"), { textContent: label });
  button.addEventListener("click", action);
  place.append(button);
}

function download(address, name) {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}

function wrap(text, font, width) {
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font });
  const lines = [];
  for (const word of text.trim().split(/\s+/)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && ruler.measureText(longer).width <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

// A saved figure stands alone: the stock and the title go above it, and the caption below.
function labelled(figure) {
  const original = figure.querySelector("svg");
  const { width, height } = original.viewBox.baseVal;
  const margin = 7, lineHeight = 11.5;
  const sheet = document.createElementNS(SVG, "svg");
  const add = (node, attributes) => {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    return sheet.appendChild(node);
  };
  let y = 3;
  const write = (text, font) => {
    for (const line of wrap(text, font, width - 2 * margin)) {
      add(document.createElementNS(SVG, "text"), { x: margin, y: (y += lineHeight), style: `font: ${font}` }).textContent = line;
    }
  };
  add(document.createElementNS(SVG, "rect"), { width: "100%", height: "100%", fill: "white" });
  write(figure.querySelector("h4").textContent, `bold 9px ${FONT}`);
  add(original.cloneNode(true), { y: y + 4, width, height });
  y += height + 4;
  write(figure.querySelector(".words").textContent, `8px ${FONT}`);
  y += margin;
  sheet.setAttribute("viewBox", `0 0 ${width} ${y}`);
  sheet.setAttribute("width", `${width}pt`);
  sheet.setAttribute("height", `${y}pt`);
  return sheet;
}

function saveFigure(figure, kind) {
  const drawing = labelled(figure);
  const address = "data:image/svg+xml," + encodeURIComponent(new XMLSerializer().serializeToString(drawing));
  if (kind === "svg") return download(address, figure.id + ".svg");
  const image = new Image();
  image.onload = () => {
    const dotsPerPoint = 300 / 72;
    const canvas = document.createElement("canvas");
    canvas.width = drawing.viewBox.baseVal.width * dotsPerPoint;
    canvas.height = drawing.viewBox.baseVal.height * dotsPerPoint;
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    download(canvas.toDataURL("image/png"), figure.id + ".png");
  };
  image.src = address;
}

// A figure loses its thousands separators. Text that a spreadsheet would run as a formula gains an apostrophe.
function field(cell) {
  const text = [...cell.childNodes].map((node) => node.textContent).join(" ").replace(/\s+/g, " ").trim();
  if (text === "–") return "";
  if (cell.matches("td.n") && /^[-+]?[\d,.]+(e[-+]\d+)?%?$/.test(text)) return text.replaceAll(",", "");
  return `"${text.replace(/^[-+=@]/, "'$&").replaceAll('"', '""')}"`;
}

function saveTable(holder) {
  const lines = [...holder.querySelectorAll("tr")].map((row) => [...row.cells].map(field).join(",") + "\r\n");
  download("data:text/csv;charset=utf-8," + encodeURIComponent("\ufeff" + lines.join("")), holder.id + ".csv");
}

// Paper cannot be clicked, so the folded tables of a single stock open for printing.
let printed = null;
let restore = () => {};
function printOnly(part) {
  printed = part;
  print();
}
addEventListener("beforeprint", () => {
  restore();
  const standing = document.getElementById("standing");
  const folded = [...((printed ?? standing ?? document).querySelectorAll("details:not([open])"))];
  const others = printed ? [...document.querySelectorAll(printed === standing ? "main > section" : "main > *")] : [];
  const hidden = others.filter((part) => part !== printed);
  const show = (isPrinting) => {
    folded.forEach((table) => (table.open = isPrinting));
    hidden.forEach((part) => part.classList.toggle("unprinted", isPrinting));
  };
  show(true);
  restore = () => show(false);
});
addEventListener("afterprint", () => {
  restore();
  restore = () => {};
  printed = null;
});

for (const figure of document.querySelectorAll("figure")) {
  const tools = figure.querySelector(".tools");
  if (figure.matches(".drawing")) {
    for (const kind of ["png", "svg"]) addButton(tools, "Save " + kind.toUpperCase(), () => saveFigure(figure, kind));
  } else if (tools) {
    addButton(tools, "Save CSV", () => saveTable(figure));
  }
}
for (const tools of document.querySelectorAll("h2 .tools")) {
  const part = tools.closest("section, #standing");
  addButton(tools, part.id === "standing" ? "Print this table" : "Print this stock", () => printOnly(part));
}
for (const tools of document.querySelectorAll("#standing .caption .tools")) {
  addButton(tools, "Save CSV", () => saveTable(tools.closest("#standing")));
}

// A link to a folded table opens it.
function unfold() {
  const table = document.getElementById(decodeURIComponent(location.hash.slice(1)))?.querySelector(":scope > details");
  if (table) table.open = true;
}
addEventListener("hashchange", unfold);
unfold();
