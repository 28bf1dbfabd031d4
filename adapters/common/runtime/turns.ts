/** Serialises asynchronous work. */
export type Serializer = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** Each piece of work starts when the one before it has succeeded or failed. */
export function oneAtATime(): Serializer {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
}
