// Saves what is in view as a picture, with its legend. The picture grows until every name in it is whole.

const NARROWEST_SAVED_TREE = 560; // pixels
const PNG_SHARPNESS = 2;

// `penFor` makes a pen for a picture of a given width and height.
function paintForSaving(scene, onScreen, penFor) {
  const room = scene.nameWidths.longest, wider = 2 * Math.max(onScreen.nameAt, NARROWEST_SAVED_TREE / 2) + 2 * room + 8;
  const width = scene.isCircular ? wider : Math.max(onScreen.nameAt, NARROWEST_SAVED_TREE) + room + 4;
  const height = scene.isCircular ? wider + AXIS_HEIGHT : onScreen.height;
  const legend = flowedLegend(legendOf(scene), width), pen = penFor(legend.width, height + legend.height);
  paint(pen, scene, project(scene, width, height, room));
  legend.draw(pen, height);
  return pen;
}

function download(blob, name) {
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name }).click();
}

function saveSvg({ scene, projection }) {
  const pen = paintForSaving(scene, projection, (width, height) => new SvgPen(width, height));
  download(new Blob([String(pen)], { type: "image/svg+xml" }), "tree.svg");
}

function savePng({ scene, projection }) {
  const canvas = document.createElement("canvas");
  paintForSaving(scene, projection, (width, height) => new CanvasPen(canvas, width, height, PNG_SHARPNESS));
  canvas.toBlob((blob) => download(blob, "tree.png"));
}
