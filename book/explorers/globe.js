// One vector Slepian field on a globe. slepkit computed it along the meridian 0, and at
// longitude phi the pair (south, -east) is that one turned through the angle m phi.
function explore(root, data) {
  const size = 640;
  const scale = 0.49 * size;
  const radians = Math.PI / 180;
  root.innerHTML = `<div class="explorer-picture"><canvas width="${size}" height="${size}" role="img"
    aria-label="The chosen field as arrows on a globe"></canvas></div><p aria-live="polite"></p>`;
  const pen = root.querySelector("canvas").getContext("2d");
  const readout = root.querySelector("p");

  function draw({ radius, rank, tilt, turn }) {
    const field = data.fields[radius][rank - 1];
    const [cosTilt, sinTilt] = [Math.cos(tilt * radians), Math.sin(tilt * radians)];
    const peak = Math.max(...field.east.map((east, i) => Math.hypot(east, field.north[i])));
    const project = ([x, y, z]) => [y, z * cosTilt - x * sinTilt, x * cosTilt + z * sinTilt];
    const place = (theta, phi) =>
      [Math.sin(theta) * Math.cos(phi), Math.sin(theta) * Math.sin(phi), Math.cos(theta)];
    const pixel = (across, up) => [size / 2 + scale * across, size / 2 - scale * up];

    function seenAt(across, up) {
      const depth = Math.sqrt(Math.max(1 - across ** 2 - up ** 2, 0));
      const x = depth * cosTilt - up * sinTilt;
      const theta = Math.atan2(Math.hypot(x, across), depth * sinTilt + up * cosTilt);
      const below = Math.min(Math.floor(theta / radians), 179);
      const between = (v) => (v[below] + (theta / radians - below) * (v[below + 1] - v[below])) / peak;
      return { theta, x, east: between(field.east), north: between(field.north) };
    }

    const image = pen.createImageData(size, size);
    for (let i = 0; i < size * size; i++) {
      const [across, up] = [((i % size) - size / 2) / scale, (size / 2 - Math.floor(i / size)) / scale];
      if (across ** 2 + up ** 2 > 1) continue;
      const { east, north } = seenAt(across, up);
      const shade = Math.sqrt(east * east + north * north);
      image.data.set([247 - 180 * shade, 251 - 105 * shade, 255 - 57 * shade, 255], 4 * i);
    }
    pen.putImageData(image, 0, 0);

    function trace(path, colour, width) {
      pen.beginPath();
      for (const degree of range(0, 360)) {
        const [across, up, depth] = project(path(degree * radians));
        pen[depth > 0 ? "lineTo" : "moveTo"](...pixel(across, up));
      }
      Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke();
    }
    for (const angle of range(30, 180, 30)) {
      trace((phi) => place(angle * radians, phi), "#aaa", 0.8);
      trace((theta) => place(theta, (angle - turn) * radians), "#aaa", 0.8);
    }
    trace((phi) => place(radius * radians, phi), "#d55e00", 2.5);
    pen.beginPath();
    pen.arc(size / 2, size / 2, scale, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: "#555", lineWidth: 1.5 }).stroke();

    pen.beginPath();
    for (const row of range(-16, 16)) {
      for (const column of range(-16, 16)) {
        const [across, up] = [column / 16, row / 16];
        const { theta, x, east, north } = seenAt(across, up);
        if (Math.hypot(across, up) > 0.97 || Math.hypot(east, north) < 0.06) continue;
        const phi = Math.atan2(across, x);
        const angle = field.order * (phi + turn * radians);
        const south = east * Math.sin(angle) - north * Math.cos(angle);
        const eastward = east * Math.cos(angle) + north * Math.sin(angle);
        const toEast = place(Math.PI / 2, phi + Math.PI / 2);
        const vector = place(theta + Math.PI / 2, phi).map((v, k) => south * v + eastward * toEast[k]);
        const [a, b] = project(vector).map((v) => 0.04 * v);
        pen.moveTo(...pixel(across - a, up - b));
        pen.lineTo(...pixel(across + a, up + b));
        pen.moveTo(...pixel(across + 0.4 * a - 0.35 * b, up + 0.4 * b + 0.35 * a));
        pen.lineTo(...pixel(across + a, up + b));
        pen.lineTo(...pixel(across + 0.4 * a + 0.35 * b, up + 0.4 * b - 0.35 * a));
      }
    }
    Object.assign(pen, { strokeStyle: "#111", lineWidth: 1.6 }).stroke();
    readout.innerHTML = `Order m = ${field.order}, ${describeEta(field.eta, field.leakage)}.`
      .replace("-", "−");
  }

  sliders(root, [
    { name: "radius", label: "radius Θ", values: Object.keys(data.fields).map(Number), start: 60, unit: "°" },
    { name: "rank", label: "field", values: range(1, data.count), start: 11 },
    { name: "tilt", label: "tilt", values: range(-90, 90, 5), start: 70, unit: "°" },
    { name: "turn", label: "turn", values: range(-175, 180, 5), start: 0, unit: "°" },
  ], draw);
}
