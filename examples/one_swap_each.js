// The mechanism of one_swap_each.py as a program:
//
//     swapaudit audit --command "node examples/one_swap_each.js"
//
// Each line that comes in is a market, and each line that goes out is its execution. Log to stderr only.
const readline = require("node:readline");

function oneSwapEach(agents) {
  const names = Object.keys(agents).sort();
  const firstFor = (receiver, giver) => agents[receiver].wants.find((item) => agents[giver].owns.includes(item));
  const traded = new Set();
  const cycles = [];
  names.forEach((a, at) => {
    for (const b of names.slice(at + 1)) {
      if (traded.has(a) || traded.has(b)) continue;
      const [forA, forB] = [firstFor(a, b), firstFor(b, a)];
      if (forA === undefined || forB === undefined) continue;
      cycles.push([[a, forA], [b, forB]]);
      traded.add(a).add(b);
    }
  });
  return cycles;
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  console.log(JSON.stringify(oneSwapEach(JSON.parse(line).agents)));
});
