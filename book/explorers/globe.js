// One vector Slepian field on a globe, from its profile G. By (74), south - i east is G exp(i m phi)
// for the first field of a pair, and -i times that for the second.
function explore(root, data) {
  const size = 800;
  const scale = 0.49 * size;
  const radians = Math.PI / 180;
  root.innerHTML = `<div class="explorer-picture"><canvas width="${size}" height="${size}" role="img"
    tabindex="0" aria-label="The chosen field as arrows on a globe. The arrow keys turn it."></canvas>
    </div><p aria-live="polite"></p>`;
  const canvas = root.querySelector("canvas");
  const pen = canvas.getContext("2d");
  const readout = root.querySelector("p");
  const pixel = (across, up) => [size / 2 + scale * across, size / 2 - scale * up];
  const place = (theta, phi) =>
    [Math.sin(theta) * Math.cos(phi), Math.sin(theta) * Math.sin(phi), Math.cos(theta)];

  // The shade is blue of varying opacity, so that it suits a light page and a dark one.
  function shade(strength) {
    const side = 200;
    const small = Object.assign(document.createElement("canvas"), { width: side, height: side });
    const image = new ImageData(side, side);
    for (let i = 0; i < side * side; i++) {
      const [column, row] = [(i % side) + 0.5, Math.floor(i / side) + 0.5];
      const value = strength((2 * column) / side - 1, 1 - (2 * row) / side);
      image.data.set([43, 140, 196, 12 + 190 * Math.abs(value)], 4 * i);
    }
    small.getContext("2d").putImageData(image, 0, 0);
    const disc = new Path2D();
    disc.arc(size / 2, size / 2, scale, 0, 2 * Math.PI);
    pen.save();
    pen.clip(disc);
    pen.drawImage(small, ...pixel(-1, 1), 2 * scale, 2 * scale);
    pen.restore();
    Object.assign(pen, { strokeStyle: "#8a8a8a", lineWidth: 2 }).stroke(disc);
  }

  function arrow(across, up, a, b) {
    const at = (along, aside) => pixel(across + along * a - aside * b, up + along * b + aside * a);
    pen.beginPath();
    pen.moveTo(...at(1, 0));
    for (const corner of [[0.1, 0.42], [0.1, 0.1], [-1, 0.1], [-1, -0.1], [0.1, -0.1], [0.1, -0.42]]) {
      pen.lineTo(...at(...corner));
    }
    pen.fill();
  }

  function draw({ radius, rank, tilt, turn }) {
    const { shannon, pairs } = data.cases[radius];
    const { order, eta, leakage, coefficients } = pairs[(rank - 1) >> 1];
    const values = profile(data, order, coefficients);
    const peak = Math.max(...values.map(Math.abs));
    const [cosTilt, sinTilt] = [Math.cos(tilt * radians), Math.sin(tilt * radians)];
    const project = ([x, y, z]) => [y, z * cosTilt - x * sinTilt, x * cosTilt + z * sinTilt];

    function seenAt(across, up) {
      const depth = Math.sqrt(Math.max(1 - across ** 2 - up ** 2, 0));
      const x = depth * cosTilt - up * sinTilt;
      const theta = Math.atan2(Math.hypot(x, across), depth * sinTilt + up * cosTilt);
      const below = Math.min(Math.floor(theta / radians), 179);
      const value = values[below] + (theta / radians - below) * (values[below + 1] - values[below]);
      return { theta, phi: Math.atan2(across, x), value: value / peak };
    }

    function trace(path, colour, width) {
      pen.beginPath();
      for (const degree of range(0, 360)) {
        const [across, up, depth] = project(path(degree * radians));
        pen[depth > 0 ? "lineTo" : "moveTo"](...pixel(across, up));
      }
      Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke();
    }

    pen.clearRect(0, 0, size, size);
    shade((across, up) => seenAt(across, up).value);
    for (const angle of range(30, 180, 30)) {
      trace((phi) => place(angle * radians, phi), "#8a8a8a", 0.8);
      trace((theta) => place(theta, (angle - turn) * radians), "#8a8a8a", 0.8);
    }
    trace((phi) => place(radius * radians, phi), "#e86f0c", 3.5);

    pen.fillStyle = getComputedStyle(root).color;
    const steps = 11; // from the middle to the edge; with more, the arrows are too small on a phone
    const places = range(-steps, steps).map((step) => step / steps);
    for (const up of places) {
      for (const across of places) {
        const { theta, phi, value } = seenAt(across, up);
        if (Math.hypot(across, up) > 0.97 || Math.abs(value) < 0.08) continue;
        const angle = order * (phi + turn * radians) - (rank % 2 ? 0 : Math.PI / 2);
        const [south, east] = [Math.cos(angle), -Math.sin(angle)];
        const toEast = place(Math.PI / 2, phi + Math.PI / 2);
        const vector = place(theta + Math.PI / 2, phi).map((v, k) => south * v + east * toEast[k]);
        const length = (0.54 / steps) * Math.sign(value) * Math.sqrt(Math.abs(value));
        arrow(across, up, ...project(vector).map((v) => length * v));
      }
    }
    readout.innerHTML = `Order m = ${`${order}`.replace("-", "−")}, ${describeEta(eta, leakage)}.
      The step is at field 2N = ${(2 * shannon).toFixed(0)}.`;
  }

  const fields = ({ radius }) => range(1, 2 * data.cases[radius].pairs.length);
  const move = sliders(root, [
    { name: "radius", label: "radius Θ", values: data.radii, start: 45, unit: "°" },
    { name: "rank", label: "field", values: fields, start: 5 },
    { name: "tilt", label: "tilt", values: range(-90, 90), start: 65, unit: "°" },
    { name: "turn", label: "turn", values: range(-179, 180), start: 0, unit: "°", circular: true },
  ], draw);

  // The surface follows the pointer: a drag of one radius turns the globe through one radian.
  let grip;
  const angles = ({ clientX, clientY }) =>
    [clientX, clientY].map((distance) => Math.round(distance / (0.49 * canvas.clientWidth) / radians));
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    grip = angles(event);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    const now = angles(event);
    move({ turn: grip[0] - now[0], tilt: now[1] - grip[1] });
    grip = now;
  });
  const keys = { ArrowLeft: { turn: 5 }, ArrowRight: { turn: -5 }, ArrowUp: { tilt: -5 }, ArrowDown: { tilt: 5 } };
  canvas.addEventListener("keydown", (event) => {
    if (!keys[event.key]) return;
    event.preventDefault();
    event.stopPropagation(); // or the site takes the key to turn the page
    move(keys[event.key]);
  });
}
