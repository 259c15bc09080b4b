work_orders:
  - effective: 2016-01-01
    assumed: The utility's document says nothing of construction. Work is done at cost.
    estimate_valid_days: 30
    prerequisites:
      easements: {label: Easements, source: Assumed in the rulebook, waivable: true}
      permit:
        label: Electrical permit
        source: Assumed in the rulebook
        before: energizing
        waivable: true
    kinds:
      extension: {source: Assumed in the rulebook, prerequisites: [easements, permit]}
      upgrade: {source: Assumed in the rulebook, prerequisites: [permit]}
      relocation: {source: Assumed in the rulebook, prerequisites: [easements]}
      temporary: {source: Assumed in the rulebook, prerequisites: [permit]}
      structure_move: {source: Assumed in the rulebook, notice_days: 14}
      development: {source: Assumed in the rulebook, prerequisites: [easements]}
