/** The paper's scenario: two like locations, where the mean may rise from 0 to 2. */
export const paperScenario = (threshold = 4) => ({
  locations: ["A", "B"].map((id) => ({
    id,
    threshold,
    cycles: 3,
    model: { family: "gaussian", pre: { mean: 0, std: 1 }, post: { mean: 2, std: 1 } },
  })),
  travel_slots: 3,
  energy: { sensing: 1, moving: 4, budget: 3 },
  min_arl: 500,
});
