// Lays a directed graph out in columns, from left to right.

/**
 * A box, or without `node` a lane that takes a long edge through a column.
 * @typedef {{node?: import("./types.js").GraphNode, column: number, x: number, y: number, width: number,
 *            before: Place[], after: Place[]}} Place
 */
/**
 * An edge that closes a cycle runs back below all boxes, at `returnY`.
 * @typedef {{from: Place, to: Place, via: Place[], isBack: boolean, isUndo: boolean, returnY?: number}} Route
 */

export const BOX_HEIGHT = 44;
const ROW_GAP = 14;
const COLUMN_GAP = 48;
const MARGIN = 28;
const SWEEPS = 4;
const MAX_LANES_OF_EDGE = 12;

/**
 * Gives each box a column right of all that lead to it, but for the edges that close a cycle.
 * @param {Place[]} boxes
 * @param {Map<Place, Route[]>} leaving
 * @returns {Place[]} the boxes in the order in which a depth-first walk meets them
 */
function assignColumns(boxes, leaving) {
  /** @type {Set<Place>} */
  const met = new Set();
  /** @type {Set<Place>} */
  const finished = new Set();
  const walk = (/** @type {Place} */ box) => {
    met.add(box);
    for (const route of leaving.get(box) ?? []) {
      if (met.has(route.to)) route.isBack = !finished.has(route.to);
      else walk(route.to);
    }
    finished.add(box);
  };
  const targets = new Set([...leaving.values()].flat().map(({ to }) => to));
  for (const box of [...boxes.filter((root) => !targets.has(root)), ...boxes]) if (!met.has(box)) walk(box);
  for (const box of [...finished].reverse()) {
    for (const { to, isBack } of leaving.get(box) ?? []) if (!isBack) to.column = Math.max(to.column, box.column + 1);
  }
  return [...met];
}

/**
 * Moves each place of a column as near to the middle of its neighbours as the others allow.
 * @param {Place[]} column
 * @param {"before" | "after"} side
 */
function align(column, side) {
  for (const place of column) {
    if (place[side].length > 0) place.y = place[side].reduce((sum, { y }) => sum + y, 0) / place[side].length;
  }
  column.sort((a, b) => a.y - b.y);
  // Places that would overlap join into a block, which stands at the mean of their wishes.
  /** @type {{top: number, count: number}[]} */
  const blocks = [];
  let used = 0;
  const offsets = column.map((place) => {
    const room = ROW_GAP + (place.node ? BOX_HEIGHT : 0);
    used += room;
    const block = { top: place.y - (used - room / 2), count: 1 };
    for (let last = blocks.at(-1); last && last.top > block.top; last = blocks.at(-1)) {
      block.top = (last.top * last.count + block.top * block.count) / (last.count + block.count);
      block.count += last.count;
      blocks.pop();
    }
    blocks.push(block);
    return used - room / 2;
  });
  const tops = blocks.flatMap(({ top, count }) => Array.from({ length: count }, () => top));
  column.forEach((place, i) => (place.y = (tops[i] ?? 0) + (offsets[i] ?? 0)));
}

/**
 * A place's `x` is its left side, and `y` its middle.
 * @param {import("./types.js").Graph} graph
 * @param {(node: import("./types.js").GraphNode) => number} widthOf
 */
export function layOut(graph, widthOf) {
  /** @type {(column: number, y: number, node?: import("./types.js").GraphNode) => Place} */
  const place = (column, y, node) => ({ node, column, x: 0, y, width: node ? widthOf(node) : 0, before: [], after: [] });
  const byId = new Map(graph.nodes.map((node) => [node.id, place(0, 0, node)]));
  const leaving = new Map([...byId.values()].map((box) => [box, /** @type {Route[]} */ ([])]));
  for (const edge of graph.edges) {
    const [from, to] = [byId.get(edge.from), byId.get(edge.to)];
    if (from && to) leaving.get(from)?.push({ from, to, via: [], isBack: false, isUndo: edge.undo ?? false });
  }
  const boxes = assignColumns([...byId.values()], leaving);
  boxes.forEach((box, i) => (box.y = i));
  const routes = [...leaving.values()].flat();
  for (const route of routes.filter(({ isBack }) => !isBack)) {
    const lanes = route.to.column - route.from.column - 1;
    if (lanes <= MAX_LANES_OF_EDGE) route.via = Array.from({ length: lanes }, (_, i) => place(route.from.column + i + 1, 0));
    let last = route.from;
    for (const next of [...route.via, route.to]) {
      last.after.push(next);
      next.before.push(last);
      last = next;
    }
  }

  const places = [...boxes, ...routes.flatMap(({ via }) => via)];
  /** @type {Place[][]} */
  const columns = [];
  for (const each of places) (columns[each.column] ??= []).push(each);
  for (let sweep = 0; sweep < SWEEPS; ++sweep) {
    for (const column of columns) align(column, "before");
    for (const column of [...columns].reverse()) align(column, "after");
  }

  const top = places.reduce((least, { y }) => Math.min(least, y), Infinity) - MARGIN - BOX_HEIGHT / 2;
  let x = MARGIN;
  for (const column of columns) {
    const width = column.reduce((most, each) => Math.max(most, each.width), 0);
    for (const each of column) Object.assign(each, { x, y: each.y - top, width });
    x += width + COLUMN_GAP;
  }
  let bottom = places.reduce((most, { y }) => Math.max(most, y), 0) + BOX_HEIGHT / 2;
  for (const route of routes) if (route.isBack) route.returnY = bottom += ROW_GAP;
  return { boxes, routes, width: x - COLUMN_GAP + MARGIN, height: bottom + MARGIN };
}
