// The page reads the same without this. It adds buttons that save a figure, and unfolds tables for printing.
function download(address, name) {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}

function save(figure, kind) {
  const drawing = figure.querySelector("svg");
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

for (const figure of document.querySelectorAll("figure.drawing")) {
  for (const kind of ["png", "svg"]) {
    const button = document.createElement("button");
    button.textContent = "Save " + kind.toUpperCase();
    button.addEventListener("click", () => save(figure, kind));
    figure.querySelector(".tools").append(button);
  }
}

// Paper cannot be clicked, so folded tables open for printing.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((table) => (table.open = true));
});
addEventListener("afterprint", () => folded.forEach((table) => (table.open = false)));
