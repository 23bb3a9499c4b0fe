// Stands in for a canvas's context, and keeps what is drawn on it as SVG. It knows only what `Drawing` uses.
class SvgContext {
  constructor(width, height, measuring) {
    this.measuring = measuring;
    this.root = this.group = this.add(null, "svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  }

  add(parent, tag, attributes) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return parent ? parent.appendChild(element) : element;
  }

  save() {}
  rect(x, y, width, height) { this.region = { x, y, width, height }; }
  restore() { this.group = this.root; }

  clip() {
    this.add(this.add(this.root, "clipPath", { id: "branches" }), "rect", this.region);
    this.group = this.add(this.root, "g", { "clip-path": "url(#branches)" });
  }

  measureText(text) {
    this.measuring.font = this.font;
    return this.measuring.measureText(text);
  }

  fillRect(x, y, width, height) {
    if (width > 0 && height > 0) this.add(this.group, "rect", { x, y, width, height, fill: this.fillStyle });
  }

  fillText(text, x, y, room = Infinity) {
    const [, weight, size] = this.font.match(/(bold )?(\d+)px/);
    const look = { fill: this.fillStyle, "font-family": "sans-serif", "font-size": size, "font-weight": weight ? "bold" : "normal" };
    const narrowed = this.measureText(text).width > room ? { textLength: room, lengthAdjust: "spacingAndGlyphs" } : {};
    // XML has no way to write a control character.
    this.add(this.group, "text", { x, y: y + 0.35 * size, ...look, ...narrowed }).textContent = text.replace(/[\0-\x1f]/g, " ");
  }

  toString() { return new XMLSerializer().serializeToString(this.root); }
}
