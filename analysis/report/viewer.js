// The report's 3D view: shaded beads on a 2D canvas, drawn from back to front.
(() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("viewer-data").textContent);
  const [scene, strip, play, slider, focus, zoom] =
    ["scene", "arcs", "play", "frame", "focus", "zoom"].map(byId);
  const FRAME_MS = 120, FOG_LEVELS = 6, SPRITE = 96;
  const mix = (from, to, share) => from.map((value, k) => value + (to[k] - value) * share);
  const css = (rgb) => `rgb(${rgb.map(Math.round).join()})`;
  const WHITE = [255, 255, 255], BLACK = [0, 0, 0];
  const HUES = data.hues.length;
  // A bead's colour is an index into this: rings, then loops, then bare fiber and CTCF.
  const colors = [...data.hues, ...data.tints, data.fiber, data.ctcf_color];
  const BARE = 2 * HUES, CTCF = BARE + 1;
  let rotation = data.rotation, timer = null;

  function sprite(rgb, fog) {
    const canvas = Object.assign(document.createElement("canvas"), { width: SPRITE, height: SPRITE });
    const pen = canvas.getContext("2d"), r = SPRITE / 2;
    const shade = pen.createRadialGradient(0.7 * r, 0.6 * r, 0, r, r, r);
    const stops = [[0, WHITE, 0.6], [0.3, WHITE, 0.05], [0.85, BLACK, 0.25], [1, BLACK, 0.55]];
    for (const [at, towards, share] of stops) {
      shade.addColorStop(at, css(mix(mix(rgb, towards, share), WHITE, fog)));
    }
    pen.fillStyle = shade;
    pen.arc(r, r, r, 0, 2 * Math.PI);
    pen.fill();
    return canvas;
  }
  const sprites = colors.map((rgb) =>
    Array.from({ length: FOG_LEVELS }, (_, level) => sprite(rgb, (0.6 * level) / FOG_LEVELS)));

  function decode(frame) {
    const bytes = Uint8Array.from(atob(frame.atoms), (letter) => letter.charCodeAt(0));
    const words = new DataView(bytes.buffer);
    frame.xyz = Float32Array.from({ length: bytes.length / 2 },
      (_, k) => words.getInt16(2 * k, true) * frame.unit);
    frame.color = new Uint8Array(frame.xyz.length / 3).fill(BARE);
    const largestFirst = [...frame.links].sort((a, b) => b[1] - b[0] - (a[1] - a[0]));
    for (const [left, right, hue] of largestFirst) {
      frame.color.fill(HUES + hue, Math.ceil(left), Math.ceil(right));
    }
    for (const [bead] of data.ctcf) frame.color[bead] = CTCF;
    frame.links.forEach(([, , hue], k) => frame.color.fill(hue, data.beads + data.link_beads * k));
  }

  function clear(canvas) {
    const ratio = window.devicePixelRatio || 1, width = canvas.clientWidth, height = canvas.clientHeight;
    Object.assign(canvas, { width: width * ratio, height: height * ratio });
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    pen.font = "12px system-ui, sans-serif";
    return [pen, width, height];
  }

  function drawScaleBar(pen, pixelsPerNm, height) {
    const longest = 120 / pixelsPerNm, decade = 10 ** Math.floor(Math.log10(longest));
    const nm = decade * [5, 2, 1].find((step) => step === 1 || step * decade <= longest);
    pen.fillStyle = "#222";
    pen.fillRect(14, height - 14, nm * pixelsPerNm, 2);
    pen.fillText(nm >= 1000 ? `${nm / 1000} µm` : `${+nm.toPrecision(1)} nm`, 14, height - 20);
  }

  function drawScene(frame) {
    const [pen, width, height] = clear(scene);
    const close = focus.value === "links", reach = close ? data.close_up : data.half_width;
    const scale = (Math.min(width, height) / 2 / reach) * 2 ** Number(zoom.value);
    const [cx, cy, cz] = close ? frame.cluster : [0, 0, 0], seen = [];
    for (let atom = 0; atom < frame.color.length; atom++) {
      const x = frame.xyz[3 * atom] - cx, y = frame.xyz[3 * atom + 1] - cy, z = frame.xyz[3 * atom + 2] - cz;
      const [right, up, near] = rotation.map((row) => (row[0] * x + row[1] * y + row[2] * z) * scale);
      if (Math.abs(right) < width / 2 + scale && Math.abs(up) < height / 2 + scale) {
        seen.push([near, width / 2 + right, height / 2 - up, atom]);
      }
    }
    seen.sort((a, b) => a[0] - b[0]);
    pen.imageSmoothingQuality = "medium";
    for (const [near, x, y, atom] of seen) {
      const size = Math.max(scale, atom < data.beads ? 3 : 5);
      const fog = Math.max(0, Math.min(FOG_LEVELS - 1, Math.round((-near / height) * FOG_LEVELS)));
      pen.drawImage(sprites[frame.color[atom]][fog], x - size / 2, y - size / 2, size, size);
    }
    drawScaleBar(pen, scale / data.sigma_nm, height);
  }

  function drawArcs(frame) {
    const [pen, width, height] = clear(strip), base = height - 20;
    const [first, last] = data.window, at = (bead) => ((bead - first) / (last - first)) * width;
    pen.fillStyle = css(data.fiber);
    pen.fillRect(0, base - 2, width, 4);
    pen.lineWidth = frame.links.length > 40 ? 1 : 2;
    for (const [left, right, hue] of frame.links) {
      const rise = (base - 6) * Math.sqrt((right - left) / data.tallest);
      pen.strokeStyle = css(data.hues[hue]);
      pen.beginPath();
      pen.ellipse(at((left + right) / 2), base, (at(right) - at(left)) / 2, rise, 0, Math.PI, 0);
      pen.stroke();
    }
    pen.fillStyle = "#222";
    for (const [bead, strand] of data.ctcf) {
      pen.fill(new Path2D(`M${at(bead)} ${base - 5}v10l${8 * strand} -5z`));
    }
    pen.fillText(data.window_labels[0], 0, height - 3);
    pen.textAlign = "right";
    pen.fillText(data.window_labels[1], width, height - 3);
  }

  function draw() {
    const frame = data.frames[slider.value];
    if (!frame.xyz) decode(frame);
    drawScene(frame);
    drawArcs(frame);
    byId("clock").value = `${frame.clock}, ${frame.links.length} bound`;
  }

  // Turns about the screen's vertical axis, then about its horizontal one.
  function turn(across, down) {
    const spin = (a, b, angle) => [
      a.map((value, k) => value * Math.cos(angle) + b[k] * Math.sin(angle)),
      b.map((value, k) => value * Math.cos(angle) - a[k] * Math.sin(angle)),
    ];
    const [right, between] = spin(rotation[0], rotation[2], across);
    rotation = [right, ...spin(rotation[1], between, -down)];
    draw();
  }

  function zoomBy(doublings) {
    zoom.value = Number(zoom.value) + doublings;
    draw();
  }

  function togglePlay() {
    const step = () => {
      slider.value = (Number(slider.value) + 1) % data.frames.length;
      draw();
    };
    timer = timer ? clearInterval(timer) : setInterval(step, FRAME_MS);
    play.textContent = timer ? "Pause" : "Play";
  }

  let grip = null;
  scene.onpointerdown = (event) => { grip = event; };
  window.addEventListener("pointermove", (event) => {
    if (!grip || event.pointerId !== grip.pointerId) return;
    turn((event.clientX - grip.clientX) / 150, (event.clientY - grip.clientY) / 150);
    grip = event;
  });
  for (const name of ["pointerup", "pointercancel"]) window.addEventListener(name, () => { grip = null; });
  // Until the view is clicked, the wheel scrolls the page.
  scene.addEventListener("wheel", (event) => {
    if (document.activeElement !== scene && !event.ctrlKey) return;
    event.preventDefault();
    zoomBy(-Math.max(-0.3, Math.min(0.3, event.deltaY / (event.deltaMode ? 10 : 300))));
  }, { passive: false });
  const keys = {
    ArrowLeft: () => turn(-0.1, 0), ArrowRight: () => turn(0.1, 0),
    ArrowUp: () => turn(0, -0.1), ArrowDown: () => turn(0, 0.1),
    "+": () => zoomBy(0.25), "-": () => zoomBy(-0.25), " ": togglePlay,
  };
  scene.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  play.onclick = togglePlay;
  slider.oninput = zoom.oninput = draw;
  focus.onchange = () => { zoom.value = 0; draw(); };
  window.addEventListener("resize", draw);

  Object.assign(slider, { max: data.frames.length - 1, value: data.start });
  play.disabled = slider.disabled = data.frames.length < 2;
  focus.value = data.frames[data.start].links.length ? "links" : "fiber";
  draw();
})();
