// What the two canvases share.

// Gives a function that asks for `draw(context, width, height)` in the next animation frame.
export function painter(canvas, draw) {
  let asked = false;
  const paint = () => {
    asked = false;
    const { clientWidth: width, clientHeight: height } = canvas;
    const size = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const context = canvas.getContext("2d");
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = "600 12px system-ui, sans-serif";
    draw(context, width, height);
  };
  const ask = () => {
    if (!asked) requestAnimationFrame(paint);
    asked = true;
  };
  new ResizeObserver(ask).observe(canvas);
  return ask;
}

// `begin(event)` gives the handlers `move` and `end` for one drag. `end` is told if it moved at all.
export function onDrag(canvas, begin) {
  canvas.addEventListener("pointerdown", (down) => {
    document.activeElement?.blur();
    const { move, end } = begin(down) ?? {};
    const stop = new AbortController();
    let moved = false;
    canvas.setPointerCapture(down.pointerId);
    canvas.addEventListener("pointermove", (event) => {
      moved ||= Math.hypot(event.offsetX - down.offsetX, event.offsetY - down.offsetY) > 3;
      if (moved) move?.(event);
    }, stop);
    canvas.addEventListener("pointerup", () => end?.(moved), stop);
    canvas.addEventListener("lostpointercapture", () => stop.abort(), stop);
  });
}

export function label(context, text, x, y, colour) {
  context.fillStyle = colour;
  context.fillRect(x - 1, y - 16, context.measureText(text).width + 8, 16);
  context.fillStyle = "#111";
  context.fillText(text, x + 3, y - 4);
}
