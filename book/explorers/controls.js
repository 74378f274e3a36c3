// Sliders for an explorer. Each runs over a list of values, and `draw` gets the chosen ones.
function sliders(root, controls, draw) {
  const panel = document.createElement("div");
  panel.className = "explorer-controls";
  root.prepend(panel);
  const readers = controls.map(({ name, label, values, start, unit = "" }) => {
    const row = document.createElement("label");
    row.innerHTML = `<span>${label}</span> <input type="range" name="${name}"> <output></output>`;
    panel.append(row);
    const input = row.querySelector("input");
    input.max = values.length - 1;
    input.value = Math.max(values.indexOf(start), 0);
    return () => {
      const value = values[input.value];
      row.querySelector("output").textContent = `${value}${unit}`.replace("-", "−");
      input.setAttribute("aria-valuetext", `${value}${unit}`);
      return [name, value];
    };
  });
  const update = () => draw(Object.fromEntries(readers.map((read) => read())));
  panel.addEventListener("input", update);
  update();
}

const range = (first, last, step = 1) =>
  Array.from({ length: (last - first) / step + 1 }, (_, i) => first + i * step);

// Show a concentration near 1 by its distance from 1.
function describeEta(eta, leakage) {
  const power = (value) => value.toExponential(1).replace(/e-(\d+)/, " × 10<sup>−$1</sup>");
  if (leakage < 1e-3) return `η = 1 − ${power(leakage)}`;
  return `η = ${eta < 1e-3 ? power(eta) : eta.toFixed(3)}`;
}
