const slider = document.getElementById("slider");
const play = document.getElementById("play");
const each = document.getElementById("each");
const contours = document.getElementById("contours");
const withUnit = (text, unit) => unit ? `${text} ${unit}` : text;
const font = size => `${size}px system-ui, sans-serif`;
const share = (scale, v) => (v - scale.min) / (scale.max - scale.min);
const valueAt = (scale, s) => scale.min + s * (scale.max - scale.min);
const unpack = text => new Float32Array(Uint8Array.from(atob(text), c => c.charCodeAt(0)).buffer);
const shades = data.palette.map(hex => [1, 3, 5].map(i => parseInt(hex.slice(i, i + 2), 16)));

// Writes a value to a millionth of its scale's range, about all that the page holds.
function format(scale, v) {
  const unit = Math.ceil(Math.log10(scale.max - scale.min)) - 6;
  const digits = Math.floor(Math.log10(Math.abs(v))) - unit + 1;
  if (!Number.isFinite(v)) return String(v);
  return digits < 1 ? "0" : String(Number(v.toPrecision(Math.min(digits, 15))));
}

// Plot is one view on a canvas, with a caption that reads out the value under the pointer.
class Plot {
  constructor(view) {
    Object.assign(this, { view, each: view.each, contours: view.contours, pointer: null });
    const figure = document.getElementById("views").appendChild(document.createElement("figure"));
    this.caption = figure.appendChild(document.createElement("figcaption"));
    this.canvas = figure.appendChild(document.createElement("canvas"));
    this.pen = this.canvas.getContext("2d");
    this.pen.font = font(11);
    const widest = scale => Math.max(0, ...(scale.ticks ?? []).map(tick => this.pen.measureText(tick.label).width));
    const widestValue = Math.max(...[view.value, ...view.own].map(widest));
    this.left = Math.ceil(34 + (view.y ? widest(view.y) : widestValue));
    this.top = 8;
    this.width = Math.ceil(this.left + view.width + (view.y ? 56 + widestValue : 24));
    this.height = this.top + view.height + 44;
    Object.assign(this.canvas, { width: 2 * this.width, height: 2 * this.height });
    this.canvas.style.width = `${this.width}px`;
    this.outline = new Path2D();
    for (const loop of view.outline ?? []) {
      loop.forEach(([x, y], i) => this.outline[i ? "lineTo" : "moveTo"](this.across(x), this.up(y)));
      this.outline.closePath();
    }
    this.canvas.addEventListener("mousemove", event => {
      const box = this.canvas.getBoundingClientRect(), zoom = this.width / box.width;
      this.pointer = [(event.clientX - box.left) * zoom, (event.clientY - box.top) * zoom];
      this.draw();
    });
    this.canvas.addEventListener("mouseleave", () => { this.pointer = null; this.draw(); });
  }

  get scale() { return this.each ? this.view.own[slider.value] : this.view.value; }
  get vertical() { return this.view.y ?? this.scale; }
  across(x) { return this.left + share(this.view.x, x) * this.view.width; }
  up(y, scale = this.vertical) { return this.top + (1 - share(scale, y)) * this.view.height; }

  draw() {
    const { pen, view } = this;
    pen.setTransform(2, 0, 0, 2, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    this.drawAxes();
    const values = Array.from(unpack(view.frames[slider.value]), s => valueAt(view.own[slider.value], s));
    const reading = view.y ? this.drawPlane(values) : this.drawLine(unpack(view.places[slider.value]), values);
    this.caption.textContent = reading ?? view.title;
  }

  read(v) { return `${this.view.name} = ${withUnit(format(this.view.own[slider.value], v), this.view.unit)}`; }

  text(words, x, y, size, align, upright = false) {
    const { pen } = this;
    pen.save();
    Object.assign(pen, { font: font(size), textAlign: align, textBaseline: "middle", fillStyle: "#333" });
    pen.translate(x, y);
    if (upright && [...words].length > 2) pen.rotate(-Math.PI / 2);
    pen.fillText(words, 0, 0);
    pen.restore();
  }

  drawAxes() {
    const { pen, view, left, top } = this, bottom = top + view.height;
    pen.fillStyle = "#e8e8e8";
    for (const tick of view.x.ticks ?? []) {
      pen.fillRect(this.across(tick.value) - 0.5, top, 1, view.height + 4);
      this.text(tick.label, this.across(tick.value), bottom + 13, 11, "center");
    }
    for (const tick of this.vertical.ticks ?? []) {
      pen.fillRect(left - 4, this.up(tick.value) - 0.5, view.width + 4, 1);
      this.text(tick.label, left - 7, this.up(tick.value), 11, "right");
    }
    Object.assign(pen, { strokeStyle: "#888", lineWidth: 1 });
    pen.strokeRect(left, top, view.width, view.height);
    this.text(view.x.label, left + view.width / 2, bottom + 32, 14, "center");
    this.text(this.vertical.label, 12, top + view.height / 2, 14, "center", true);
  }

  mark(x, y) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: "#d55e00", strokeStyle: "#fff", lineWidth: 1.5 });
    pen.beginPath();
    pen.arc(this.across(x), this.up(y), 4, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }

  // drawLine and drawPlane return the reading at the computed point nearest to the pointer, if there is one.
  drawLine(places, values) {
    const { pen, view } = this;
    Object.assign(pen, { strokeStyle: "#31688e", lineWidth: 2, lineJoin: "round" });
    pen.save();
    pen.beginPath();
    pen.rect(this.left, this.top, view.width, view.height);
    pen.clip();
    pen.beginPath();
    values.forEach((v, i) => {
      const joined = Number.isFinite(values[i - 1]);
      pen[joined ? "lineTo" : "moveTo"](this.left + places[i] * view.width, this.up(v));
    });
    pen.stroke();
    pen.restore();
    if (!this.pointer) return null;
    const wanted = (this.pointer[0] - this.left) / view.width;
    const i = places.reduce((best, s, j) => Math.abs(s - wanted) < Math.abs(places[best] - wanted) ? j : best, 0);
    const x = valueAt(view.x, places[i]), v = values[i];
    this.mark(x, v);
    return `${this.read(v)} at ${view.x.label} = ${format(view.x, x)}`;
  }

  drawPlane(values) {
    const { pen, view } = this, n = view.nodes, [x0, x1, y0, y1] = view.extent;
    const pixels = new ImageData(n, n);
    values.forEach((v, node) => {
      const shade = shades[Math.round(255 * Math.min(Math.max(share(this.scale, v), 0), 1))];
      if (shade) pixels.data.set([...shade, 255], 4 * ((n - 1 - node % n) * n + Math.floor(node / n)));
    });
    const image = Object.assign(document.createElement("canvas"), { width: n, height: n });
    image.getContext("2d").putImageData(pixels, 0, 0);
    pen.save();
    pen.clip(this.outline, "evenodd");
    pen.drawImage(image, 0.5, 0.5, n - 1, n - 1, this.across(x0), this.up(y1), this.across(x1) - this.across(x0), this.up(y0) - this.up(y1));
    for (const level of this.levels()) this.drawContour(values, level);
    pen.restore();
    Object.assign(pen, { strokeStyle: "#222", lineWidth: 1.2 });
    pen.stroke(this.outline);
    this.drawBar();
    if (!this.pointer) return null;
    const i = Math.round((n - 1) * (this.pointer[0] - this.across(x0)) / (this.across(x1) - this.across(x0)));
    const j = Math.round((n - 1) * (this.pointer[1] - this.up(y0)) / (this.up(y1) - this.up(y0)));
    if (Math.min(i, j) < 0 || Math.max(i, j) >= n || atob(view.inside)[i * n + j] === "\0") return null;
    const x = x0 + (x1 - x0) * i / (n - 1), y = y0 + (y1 - y0) * j / (n - 1);
    this.mark(x, y);
    return `${this.read(values[i * n + j])} at (${format(view.x, x)}, ${format(view.y, y)})`;
  }

  // A level at the very end of the scale would trace the rounding errors of a flat region.
  levels() {
    if (!this.contours) return [];
    return this.view.levels ?? (this.scale.ticks ?? []).map(tick => tick.value).filter(v => Math.abs(share(this.scale, v) - 0.5) < 0.49);
  }

  contourColour(level) { return share(this.scale, level) > 0.6 ? "#282828" : "#f5f5f5"; }

  // Marching squares: in each cell, the crossings of the level are joined in pairs.
  drawContour(values, level) {
    const { pen, view } = this, n = view.nodes, [x0, x1, y0, y1] = view.extent;
    const corners = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]];
    Object.assign(pen, { strokeStyle: this.contourColour(level), lineWidth: 0.9 });
    pen.beginPath();
    for (let i = 0; i < n - 1; i++) {
      for (let j = 0; j < n - 1; j++) {
        const gaps = corners.map(([a, b]) => values[(i + a) * n + j + b] - level);
        for (let side = 0, crossed = 0; side < 4 && gaps.every(Number.isFinite); side++) {
          if ((gaps[side] > 0) === (gaps[side + 1] > 0)) continue;
          const s = gaps[side] / (gaps[side] - gaps[side + 1]), [a, b] = corners[side], [c, d] = corners[side + 1];
          const x = x0 + (x1 - x0) * (i + a + s * (c - a)) / (n - 1), y = y0 + (y1 - y0) * (j + b + s * (d - b)) / (n - 1);
          pen[crossed++ % 2 ? "lineTo" : "moveTo"](this.across(x), this.up(y));
        }
      }
    }
    pen.stroke();
  }

  drawBar() {
    const { pen, view } = this, left = this.left + view.width + 10;
    pen.fillStyle = pen.createLinearGradient(0, this.top + view.height, 0, this.top);
    data.palette.forEach((colour, i) => pen.fillStyle.addColorStop(i / 255, colour));
    pen.fillRect(left, this.top, 12, view.height);
    for (const level of this.levels().filter(v => v >= this.scale.min && v <= this.scale.max)) {
      pen.fillStyle = this.contourColour(level);
      pen.fillRect(left, this.up(level, this.scale) - 0.5, 12, 1);
    }
    for (const tick of this.scale.ticks ?? []) this.text(tick.label, left + 17, this.up(tick.value, this.scale), 11, "left");
    this.text(view.value.label, this.width - 16, this.top + view.height / 2, 14, "center", true);
  }
}

const plots = data.views.map(view => new Plot(view));

function show() {
  document.getElementById("time").textContent = withUnit(`t = ${Number(data.times[slider.value].toPrecision(10))}`, data.timeUnit);
  plots.forEach(plot => plot.draw());
}

let timer = null;
play.addEventListener("click", () => {
  const advance = () => { slider.value = (Number(slider.value) + 1) % data.times.length; show(); };
  clearInterval(timer);
  timer = timer ? null : setInterval(advance, Math.min(400, 5000 / data.times.length));
  play.textContent = timer ? "Pause" : "Play";
});
for (const box of [each, contours]) {
  box.checked = plots.some(plot => plot[box.id]);
  box.addEventListener("change", () => { plots.forEach(plot => { plot[box.id] = box.checked; }); show(); });
}
slider.addEventListener("input", show);
show();
