// Turns and plays the shapes that scene.py packs. The projection is that of views.py.
"use strict";

const FRAMES_A_SECOND = 10;
const SHADES = 32;
const INK = "#1c2530";

function unpack(text, Type) {
  return new Type(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

function palette(stops) {
  const channels = stops.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Array.from({ length: SHADES + 1 }, (_, shade) => {
    const place = (shade / SHADES) * (stops.length - 1);
    const low = Math.min(Math.floor(place), stops.length - 2);
    return `rgb(${channels[low].map((from, i) => Math.round(from + (place - low) * (channels[low + 1][i] - from)))})`;
  });
}

class Viewer {
  constructor(root) {
    this.find = (name) => root.querySelector(`.${name}`);
    const scene = (this.scene = JSON.parse(this.find("scene").textContent));
    this.points = unpack(scene.points, Float32Array);
    this.moved = unpack(scene.moved, Int16Array);
    this.ends = unpack(scene.ends, Uint32Array);
    this.part = unpack(scene.part, Uint32Array);
    this.weight = unpack(scene.weight, Uint8Array);
    this.broken = unpack(scene.broken, Uint8Array);
    this.damage = unpack(scene.damage.shades, Uint8Array);
    this.strain = unpack(scene.strain.shades, Uint8Array);
    this.colours = palette(scene.colours);
    this.screen = new Float32Array((this.points.length / 3) * 2);
    this.canvas = root.querySelector("canvas");
    this.slider = this.find("frame");
    this.slider.max = scene.frames.length - 1;
    this.slider.value = this.slider.max;
    for (const factor of [...new Set([1, 2, 5, 10, 50, scene.magnify])].sort((a, b) => a - b)) {
      this.find("magnify").add(new Option(`× ${factor}`, factor, false, factor === scene.magnify));
    }
    this.find("ramp").style.background = `linear-gradient(to right, ${scene.colours})`;
    this.radius = this.height = 0;
    for (let i = 0; i < this.points.length; i += 3) {
      this.radius = Math.max(this.radius, Math.hypot(this.points[i], this.points[i + 1]));
      this.height = Math.max(this.height, Math.abs(this.points[i + 2]));
    }
    root.hidden = false;
    this.listen();
    this.reset();
  }

  get frame() {
    return Number(this.slider.value);
  }

  listen() {
    const { canvas } = this;
    const on = (name, event, action) => this.find(name).addEventListener(event, action);
    on("play", "click", () => (this.timer ? this.pause() : this.play()));
    on("frame", "input", () => (this.pause(), this.draw()));
    on("magnify", "change", () => this.draw());
    on("field", "change", () => this.draw());
    on("closer", "click", () => this.zoomBy(1.25));
    on("further", "click", () => this.zoomBy(0.8));
    on("reset", "click", () => this.reset());
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.grip = event;
    });
    canvas.addEventListener("lostpointercapture", () => (this.grip = null));
    canvas.addEventListener("pointermove", (event) => (this.grip ? this.drag(event) : this.nameMemberAt(event)));
    canvas.addEventListener("keydown", (event) => {
      const turn = { ArrowLeft: [-5, 0], ArrowRight: [5, 0], ArrowUp: [0, -5], ArrowDown: [0, 5] }[event.key];
      if (turn) {
        event.preventDefault();
        this.turn(...turn);
      }
    });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  reset() {
    [this.azimuth, this.elevation] = this.scene.view;
    this.pan = [0, 0];
    this.zoom = 1;
    this.draw();
  }

  zoomBy(factor) {
    this.zoom *= factor;
    this.pan = this.pan.map((offset) => offset * factor);
    this.draw();
  }

  drag(event) {
    const [right, down] = [event.clientX - this.grip.clientX, event.clientY - this.grip.clientY];
    this.grip = event;
    if (event.shiftKey) {
      this.pan = [this.pan[0] + right, this.pan[1] + down];
      this.draw();
    } else {
      this.turn(0.4 * right, 0.4 * down);
    }
  }

  turn(azimuth, elevation) {
    this.azimuth += azimuth;
    this.elevation = Math.max(-90, Math.min(90, this.elevation + elevation));
    this.draw();
  }

  play() {
    const last = this.scene.frames.length - 1;
    if (this.frame === last) this.slider.value = 0;
    this.find("play").textContent = "Pause";
    this.draw();
    this.timer = setInterval(() => {
      this.slider.value = this.frame + 1;
      this.draw();
      if (this.frame === last) this.pause();
    }, 1000 / FRAMES_A_SECOND);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.find("play").textContent = "Play";
  }

  // Fills `screen`, and returns the function that takes a vector to the canvas's right and down.
  project(width, height) {
    const [a, e] = [this.azimuth, this.elevation].map((degrees) => (degrees * Math.PI) / 180);
    const [cosA, sinA, cosE, sinE] = [Math.cos(a), Math.sin(a), Math.cos(e), Math.sin(e)];
    const flatten = (x, y, z) => [cosA * x - sinA * y, -cosE * z - sinE * (sinA * x + cosA * y)];
    const tall = this.height * cosE + this.radius * Math.abs(sinE);
    const scale = 0.44 * this.zoom * Math.min(width / (this.radius || this.height), height / (tall || this.radius));
    const unit = this.scene.frames[this.frame].unit * Number(this.find("magnify").value);
    const first = this.frame * this.points.length;
    const at = (i) => this.points[i] + unit * this.moved[first + i];
    for (let point = 0; 3 * point < this.points.length; point++) {
      const [right, down] = flatten(at(3 * point), at(3 * point + 1), at(3 * point + 2));
      this.screen[2 * point] = width / 2 + this.pan[0] + scale * right;
      this.screen[2 * point + 1] = height / 2 + this.pan[1] + scale * down;
    }
    return flatten;
  }

  place(first, second = first) {
    return [0, 1].map((axis) => (this.screen[2 * first + axis] + this.screen[2 * second + axis]) / 2);
  }

  draw() {
    const { canvas, scene } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!width) return;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineCap = "round";
    const field = this.find("field").value;
    const thin = Math.min(1, this.zoom * Math.max(0.35, Math.sqrt(1500 / this.part.length)));
    this.drawAxes(pen, this.project(width, height), height);
    this.drawMembers(pen, field, thin);
    this.drawMarks(pen, field, thin);
    const { label, failed } = scene.frames[this.frame];
    this.find("readout").textContent = `${label}, ${failed} ${failed === 1 ? "failure" : "failures"}`;
    // On a square-root scale, the middle of the ramp is a quarter of its top.
    const unit = field === "damage" ? "kJ" : "%";
    const tick = (share) => `${Number((share * scene[field].most).toPrecision(2))} ${unit}`;
    this.find("middle").textContent = scene[field].most ? tick(0.25) : "";
    this.find("most").textContent = scene[field].most ? tick(1) : "none in this run";
  }

  shadeOfPart(part) {
    return this.damage[this.frame * this.scene.names.length + part];
  }

  drawMembers(pen, field, thin) {
    const first = this.frame * this.part.length;
    const paths = []; // one for each shade and weight, the most damaged last
    this.part.forEach((part, element) => {
      if (this.broken[first + element]) return;
      const byte = field === "damage" ? this.shadeOfPart(part) : this.strain[first + element];
      const path = (paths[3 * Math.ceil((byte * SHADES) / 255) + this.weight[element]] ??= new Path2D());
      path.moveTo(...this.place(this.ends[2 * element]));
      path.lineTo(...this.place(this.ends[2 * element + 1]));
    });
    paths.forEach((path, key) => {
      const shade = Math.floor(key / 3);
      pen.strokeStyle = key ? this.colours[shade] : this.scene.deckColour;
      pen.lineWidth = thin * [1.1, 1, 2.2][key % 3] + (shade ? 1.2 : 0);
      pen.stroke(path);
    });
  }

  drawMarks(pen, field, thin) {
    const { supports, heads, names, failures, frames } = this.scene;
    const half = 4 * thin;
    supports.forEach((point, index) => {
      const byte = field === "damage" ? this.shadeOfPart(names.length - supports.length + index) : 0;
      pen.fillStyle = this.colours[Math.ceil((byte * SHADES) / 255)];
      const [x, y] = this.place(point);
      const wide = heads[index] ? half / 2 : half;
      pen.fillRect(x - wide, y - half / 2, 2 * wide, half);
    });
    pen.strokeStyle = this.scene.liftedColour;
    pen.lineWidth = 1.5;
    for (const point of frames[this.frame].lifted) {
      pen.beginPath();
      pen.arc(...this.place(point), 1.6 * half, 0, 2 * Math.PI);
      pen.stroke();
    }
    pen.beginPath();
    for (const pair of failures.slice(0, frames[this.frame].failed)) {
      const [x, y] = this.place(...pair);
      for (const side of [-half, half]) {
        pen.moveTo(x - half, y - side);
        pen.lineTo(x + half, y + side);
      }
    }
    pen.strokeStyle = INK;
    pen.lineWidth = 1.2;
    pen.stroke();
  }

  drawAxes(pen, flatten, height) {
    const [x, y] = [44, height - 44];
    pen.strokeStyle = pen.fillStyle = "#6b7580";
    pen.font = "12px sans-serif";
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    for (const [name, vector] of Object.entries({ x: [1, 0, 0], y: [0, 1, 0], z: [0, 0, 1] })) {
      const [right, down] = flatten(...vector);
      if (Math.hypot(right, down) < 0.2) continue;
      pen.beginPath();
      pen.moveTo(x, y);
      pen.lineTo(x + 26 * right, y + 26 * down);
      pen.stroke();
      pen.fillText(name, x + 35 * right, y + 35 * down);
    }
  }

  nameMemberAt({ offsetX, offsetY }) {
    let [nearest, name] = [8, ""];
    this.part.forEach((part, element) => {
      if (this.broken[this.frame * this.part.length + element]) return;
      const [[x0, y0], [x1, y1]] = [0, 1].map((end) => this.place(this.ends[2 * element + end]));
      const along = ((offsetX - x0) * (x1 - x0) + (offsetY - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2 || 1);
      const share = Math.max(0, Math.min(1, along));
      const away = Math.hypot(x0 + share * (x1 - x0) - offsetX, y0 + share * (y1 - y0) - offsetY);
      if (away < nearest) [nearest, name] = [away, this.scene.names[part]];
    });
    this.find("pointed").textContent = name;
  }
}

document.querySelectorAll(".viewer").forEach((root) => new Viewer(root));
