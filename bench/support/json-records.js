/** A record such as an API sends: short members of every type, an array and an object. */
export const apiRecord = (random, index) => ({
  id: index,
  name: random.words(2),
  active: random.below(2) === 0,
  score: random.below(100_000) / 100,
  tags: [random.word(), random.word()],
  address: { city: random.word(), zip: `${10_000 + random.below(90_000)}` },
  note: random.words(8),
});
