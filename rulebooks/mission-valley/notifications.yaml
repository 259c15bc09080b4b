notifications:
  - effective: 2026-01-18
    assumed: No document sets hours for texts, so none goes out at night.
    texts_from: "08:00"
    texts_until: "21:00"
