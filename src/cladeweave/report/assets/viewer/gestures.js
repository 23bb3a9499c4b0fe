// The mouse and fingers on the tree: pointing, selecting, dragging, pinching and the wheel.

function listenToPointers(viewer) {
  const { canvas, scene } = viewer, held = new Map(); // where each pointer that is down was last seen
  let pressedAt = null, hasMoved = false;

  const pointOf = ({ clientX, clientY }) => {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };
  const targetOf = (event) => viewer.targetAt(pointOf(event), event.pointerType === "mouse" ? 6 : 18);
  const rowOf = (event) => viewer.projection.locate(pointOf(event)).row;
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

  // The width is fitted again only on release, so that the tree holds still under the hand. At the end of the tree a
  // finger goes on to scroll the page, which it could not leave otherwise.
  function drag(from, to) {
    const rows = rowOf(from) - rowOf(to), before = scene.top;
    if (scene.isCircular && Math.abs(rows) > scene.rows / 2) return; // the pointer crossed the gap in the circle
    scene.slide(before + rows);
    if (scene.top === before && to.pointerType === "touch") scrollBy(0, from.clientY - to.clientY);
    viewer.redraw();
  }

  function pinch(from, to, other) {
    const middle = { clientX: (to.clientX + other.clientX) / 2, clientY: (to.clientY + other.clientY) / 2 };
    viewer.zoomAbout((apart(to, other) || 1) / (apart(from, other) || 1), viewer.projection.held(rowOf(middle)));
  }

  function choose(target) {
    const isAgain = target && target.node === scene.selected?.node && scene.layout.count[target.node] > 1;
    if (isAgain) viewer.zoomToClade(target.node);
    else viewer.select(target);
  }

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    [pressedAt, hasMoved] = [event, held.size > 0];
    held.set(event.pointerId, event);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const last = held.get(event.pointerId);
    if (!last) {
      const target = targetOf(event);
      canvas.style.cursor = target ? "pointer" : "";
      return viewer.tell(target);
    }
    hasMoved ||= apart(event, pressedAt) > (event.pointerType === "mouse" ? 3 : 10);
    if (!hasMoved) return;
    held.set(event.pointerId, event);
    const other = [...held.values()].find((each) => each !== event);
    if (other) pinch(last, event, other);
    else drag(last, event);
  };
  canvas.onpointerup = (event) => {
    if (!held.delete(event.pointerId)) return;
    if (hasMoved) viewer.frame(scene.top, scene.rows);
    else choose(targetOf(event));
  };
  canvas.onpointercancel = (event) => held.delete(event.pointerId);
  canvas.onpointerleave = () => viewer.tell(null);
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey && document.activeElement !== canvas) return; // the page is being scrolled
    event.preventDefault();
    const pixels = event.deltaMode ? 30 * event.deltaY : event.deltaY;
    viewer.zoomAbout(2 ** (-pixels / 150), viewer.projection.held(rowOf(event)));
  }, { passive: false });
}
