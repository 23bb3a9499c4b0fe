// Two pens with the same strokes: one draws on a canvas, and the other writes SVG. Angles are in radians, clockwise.

const INK = "#39434e", FAINT = "#6f7b89", PALE = "#9aa4b0", GUIDE = "#e3e7ec", PAPER = "#fff";
const MARK = "#e0218a", HALO = "#f9b4d9";

const fontOf = ({ size = 12, bold = false }) => `${bold ? "bold " : ""}${size}px sans-serif`;
const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, style = {}) {
  ruler.font = fontOf(style);
  return ruler.measureText(text).width;
}

class CanvasPen {
  constructor(canvas, width, height, sharpness) {
    [canvas.width, canvas.height] = [width * sharpness, height * sharpness];
    this.context = canvas.getContext("2d");
    this.context.scale(sharpness, sharpness);
    this.context.textBaseline = "middle";
    this.box(0, 0, width, height, PAPER);
  }

  box(x, y, width, height, colour) {
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, width, height);
  }

  line(from, to, colour, thickness) {
    this.context.beginPath();
    this.context.moveTo(from.x, from.y);
    this.context.lineTo(to.x, to.y);
    this.stroke(colour, thickness);
  }

  arc(centre, radius, from, to, colour, thickness) {
    this.context.beginPath();
    this.context.arc(centre.x, centre.y, radius, from, to);
    this.stroke(colour, thickness);
  }

  stroke(colour, thickness) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: thickness }).stroke();
  }

  // The text is narrowed if it is wider than `room`.
  text(text, { x, y }, { colour = INK, angle = 0, align = "start", room = 1e6, ...style } = {}) {
    const { context } = this;
    context.save();
    Object.assign(context, { fillStyle: colour, font: fontOf(style), textAlign: align });
    context.translate(x, y);
    context.rotate(angle);
    context.fillText(text, 0, 1, room);
    context.restore();
  }
}

class SvgPen {
  constructor(width, height) {
    this.root = this.add("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": "sans-serif" });
    this.box(0, 0, width, height, PAPER);
  }

  add(tag, attributes) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) {
      element.setAttribute(name, typeof value === "number" ? Number(value.toFixed(2)) : value);
    }
    this.root?.append(element);
    return element;
  }

  box(x, y, width, height, fill) { this.add("rect", { x, y, width, height, fill }); }

  line(from, to, stroke, thickness) {
    this.add("line", { x1: from.x, y1: from.y, x2: to.x, y2: to.y, stroke, "stroke-width": thickness });
  }

  // In two halves, since one arc of SVG cannot be a whole circle.
  arc({ x, y }, radius, from, to, stroke, thickness) {
    const at = (angle) => `${(x + radius * Math.cos(angle)).toFixed(2)} ${(y + radius * Math.sin(angle)).toFixed(2)}`;
    const bend = `A${radius.toFixed(2)} ${radius.toFixed(2)} 0 0 1 `;
    this.add("path", { d: `M${at(from)}${bend}${at((from + to) / 2)}${bend}${at(to)}`, fill: "none", stroke, "stroke-width": thickness });
  }

  text(text, { x, y }, { colour = INK, angle = 0, align = "start", room = Infinity, size = 12, bold = false } = {}) {
    const look = { fill: colour, "font-size": size, "text-anchor": align === "center" ? "middle" : align };
    if (bold) look["font-weight"] = "bold";
    if (angle) look.transform = `rotate(${[angle * 180 / Math.PI, x, y].map((value) => value.toFixed(2)).join(" ")})`;
    if (textWidth(text, { size, bold }) > room) Object.assign(look, { textLength: room, lengthAdjust: "spacingAndGlyphs" });
    // XML has no way to write a control character.
    this.add("text", { x, y: y + 0.35 * size, ...look }).textContent = text.replace(/[\0-\x1f]/g, " ");
  }

  toString() { return new XMLSerializer().serializeToString(this.root); }
}
