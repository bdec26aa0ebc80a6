// A document that is saved whole after each change, with its own undo and redo.

import { emit, on, save, server, view } from "./state.js";

// `name` is both its route and its key in the server's state. Only what is `complete` is sent.
export function savedDocument(name, complete = (value) => value) {
  const [done, undone] = [[], []];
  let known = JSON.stringify(server[name]);
  const kept = { value: structuredClone(server[name]), loads: 0 }; // counts values that were not typed in
  const put = async (value) => {
    kept.value = value;
    await save(name, { [name]: complete(value) });
    known = JSON.stringify(server[name]);
  };
  const travel = (from, to) => () => {
    to.push(kept.value);
    kept.loads += 1;
    put(from.pop());
  };
  on("server", () => {
    if (view.pending || known === JSON.stringify(server[name])) return;
    // Another tab may have changed it. This tab's own change is known once its answer is in.
    setTimeout(() => {
      if (view.pending || known === JSON.stringify(server[name])) return;
      known = JSON.stringify(server[name]);
      kept.value = structuredClone(server[name]);
      kept.loads += 1;
      emit("view");
    });
  });
  return Object.assign(kept, {
    change(edit) {
      const value = structuredClone(kept.value);
      edit(value);
      done.push(kept.value);
      undone.length = 0;
      put(value);
    },
    history: {
      undo: travel(done, undone),
      redo: travel(undone, done),
      canUndo: () => done.length > 0,
      canRedo: () => undone.length > 0,
    },
  });
}
