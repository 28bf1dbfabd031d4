/** Loaded into a gateway by `startGateway`. It answers the benchmark's questions about the heap of the signalling thread. */
import { GCProfiler, getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const used = () => getHeapStatistics().used_heap_size;
let counting;

const answers = {
  startCounting() {
    counting = { collections: new GCProfiler() };
    counting.collections.start();
    counting.from = used();
    return 0;
  },
  /** What the heap has grown by, and what each collection has freed meanwhile. */
  allocated() {
    let bytes = used() - counting.from;
    for (const { beforeGC, afterGC } of counting.collections.stop().statistics)
      bytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
    return bytes;
  },
  inUse() {
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    // The second collection waits for the first one's buffers to be freed.
    collect();
    collect();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  },
};

process.on("message", (question) => process.send(answers[question]()));
process.channel?.unref();
