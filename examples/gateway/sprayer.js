// A water truck that sprays for 4 minutes whenever a load is dumped: a guest in the model's runs.
// It talks on standard input and output, or with a port as its argument on a loopback socket.
const net = require("node:net");
const readline = require("node:readline");

const socket = process.argv[2] && net.connect(Number(process.argv[2]), "127.0.0.1");
const input = socket || process.stdin;
const replies = readline.createInterface({ input })[Symbol.asyncIterator]();

const say = (line) => (socket || process.stdout).write(JSON.stringify(line) + "\n");
const state = (time, activity, duty) => say({ kind: "state", time, unit: "sprayer", activity, duty });

async function ask(line) {
  say(line);
  const { value } = await replies.next();
  const reply = value ? JSON.parse(value) : { kind: "error", message: "the gateway has gone" };
  if (reply.kind === "error") {
    console.error(reply.message);
    process.exit(1);
  }
  return reply;
}

async function main() {
  await ask({ kind: "hello", protocol: 1, name: "sprayer", time_unit: "min" });
  say({ kind: "equipment", name: "sprayer", type: "truck", power: "200 kW", model_year: 2014 });
  while ((await ask({ kind: "begin" })).kind === "run") {
    state(0, "parked", "off");
    let until = null;
    for (let grant; (grant = await ask({ kind: "listen", until })).running; ) {
      if (grant.events.some((event) => event.kind === "produce")) {
        until = grant.time + 4;
        state(grant.time, "spray", "medium");
        say({ kind: "consume", time: grant.time, activity: "spray", item: "water", amount: 0.5, unit: "m3" });
      } else if (until !== null && grant.time > until - 1e-8) {
        until = null;
        state(grant.time, "parked", "off");
      }
    }
  }
  await ask({ kind: "finish" });
  input.destroy();
}

main();
