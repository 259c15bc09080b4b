work_orders:
  - effective: 2016-09-01
    source: Electric Tariff 5, 18
    assumed: >-
      The tariff gives no day for the frost to be out, so underground work resumes on April 1.
      Estimates do not expire. Only work estimated from costs is settled against actual cost, and
      a difference is due in 30 days. What is left of an advance under a surety falls due when its
      refunds end.
    days_to_pay_difference: 30
    surety: Electric Tariff 5.31
    conditions:
      heated-structure: Serves an occupied structure that is heated or cooled electrically
      standby-generator: Has a standby generator
      disturbing-load: Has welders, hoists, dryers or other loads that fluctuate
    prerequisites:
      easements:
        label: Easements
        source: Electric Tariff 3.43, 8.31
        waivable: true
      right-of-way:
        label: Right-of-way cleared
        source: Electric Tariff 3.41, 3.42
        waivable: true
      trench:
        label: Trenching, backfill and reseeding arranged
        source: Electric Tariff 5.33 B4
        construction: underground
        needs_document: false
        waivable: true
      moratorium:
        label: Winter moratorium on underground work
        source: Electric Tariff 8.4
        construction: underground
        season: {first: {month: 12, day: 2}, last: {month: 3, day: 31}}
        waivable: true
      development-contract:
        label: Signed development contract
        source: Electric Tariff 5.33 C1, D1, 8.3
      grade:
        label: Route within 6 inches of final grade, with roads, sewer and water in
        source: Electric Tariff 8.32
        construction: underground
      route:
        label: Route driven
        source: Electric Tariff 18.3
        needs_document: false
      permit:
        label: Permit and passed inspection, or a certificate of exemption
        source: Electric Tariff 9.2
        before: energizing
      energy-code:
        label: Energy conservation certificate
        source: Electric Tariff 22.6
        only_if: heated-structure
        before: energizing
      changeover-switch:
        label: Standby generator approved, with its change-over switch
        source: Electric Tariff 22.5
        only_if: standby-generator
        before: energizing
      corrective-equipment:
        label: Fluctuating loads reviewed, with any corrective equipment in place
        source: Electric Tariff 22.1, 22.2
        only_if: disturbing-load
        before: energizing
        needs_document: false
    kinds:
      extension:
        source: Electric Tariff 5.32, 5.33
        methods: [price_list, costs, idle_line]
        refundable: [price_list]
        settles: "no"
        prerequisites:
          [easements, right-of-way, trench, moratorium, permit, energy-code, changeover-switch,
           corrective-equipment]
      upgrade:
        source: Electric Tariff 5.33, 5.35, 22.4
        methods: [price_list, modification, costs]
        settles: "no"
        prerequisites: [trench, moratorium, permit, changeover-switch, corrective-equipment]
      relocation:
        source: Electric Tariff 5.35, 5.36, 18.1
        methods: [modification, safety, price_list, costs]
        prerequisites: [easements, right-of-way, trench, moratorium]
      temporary:
        source: Electric Tariff 5.34
        settles: refund
        prerequisites: [right-of-way, moratorium, permit]
      lighting:
        source: Electric Tariff 21, 28.20
        methods: [price_list]
        prerequisites: [trench, moratorium]
      structure_move:
        source: Electric Tariff 18.3
        fee: building-move
        notice_days: 14
        unpaid_bill_bars_another: true
        prerequisites: [route]
      development:
        source: Electric Tariff 5.33 C, D
        methods: [costs, price_list]
        refundable: [costs, price_list]
        settles: "no"
        prerequisites: [development-contract, easements, right-of-way, grade, moratorium]
      interconnection:
        source: Electric Tariff 5.1, 25
        prerequisites: [permit]

construction_prices:
  - effective: 2016-09-01
    source: Electric Tariff 5.32 to 5.37
    assumed: >-
      A rebuild of exactly 1,500 ft uses the formula for shorter ones, and a longer one is priced
      whole at $13.00. The transformer charge and the transition fee are the padmount and
      conversion fees that 5.33 F leaves out of refunds. A light's wire past 140 ft costs what a
      service drop does.
    lines:
      - {construction: overhead, phase: 1, kind: new, base: 2200.00, per_foot: 6.00,
         source: Electric Tariff 5.33 A2}
      - {construction: overhead, phase: 1, kind: rebuild, base: 2200.00, per_foot: 8.00,
         source: Electric Tariff 5.33 A2}
      - {construction: overhead, phase: 3, kind: new, base: 4000.00, per_foot: 13.50,
         source: Electric Tariff 5.33 A2}
      - {construction: overhead, phase: 3, kind: rebuild, up_to_feet: 1500, base: 4000.00,
         per_foot: 20.00, source: Electric Tariff 5.33 A2}
      - {construction: overhead, phase: 3, kind: rebuild, per_foot: 13.00,
         source: Electric Tariff 5.33 A2}
      - {construction: underground, phase: 1, kind: new, base: 2200.00, per_foot: 7.25,
         plus: {Transformer charge: 500.00, Transition fee: 800.00},
         source: Electric Tariff 5.33 B2}
      - {construction: underground, phase: 1, kind: rebuild, base: 2200.00, per_foot: 9.65,
         plus: {Transformer charge: 500.00, Transition fee: 800.00},
         source: Electric Tariff 5.33 B2}
      - {construction: underground, phase: 3, base: 4000.00, per_foot: 22.00,
         plus: {Transformer charge: 3000.00, Transition fee: 2400.00},
         source: Electric Tariff 5.33 B2}
    compare_within_percent: 10
    service_drops:
      overhead: {free_feet: 150, per_foot: 1.50, source: Electric Tariff 5.32 A}
      underground: {source: Electric Tariff 5.32 B}
    lighting_drop: {free_feet: 140, per_foot: 1.50, source: Electric Tariff 28.20}
    adverse_conditions: Electric Tariff 5.33 A5
    idle_line: Electric Tariff 5.4
    advance_waiver: Electric Tariff 5.33 F
    modification: {least_percent: 40, life_years: 35, source: Electric Tariff 5.35}
    safety: {percent: 50, source: Electric Tariff 5.36}
    extras_source: Electric Tariff 5.37
    extras:
      trench-primary: {label: "Trenching, primary", base: 400.00, price: 7.00, unit: ft}
      trench-light: {label: "Trenching, security light", base: 400.00, price: 5.00, unit: ft}
      pole-30-6: {label: "New pole, 30 ft class 6", price: 300.00}
      pole-35-4: {label: "New pole, 35 ft class 4", price: 340.00}
      pole-40-3: {label: "New pole, 40 ft class 3", price: 470.00}
      pole-40-4: {label: "New pole, 40 ft class 4", price: 430.00}
      pole-45-3: {label: "New pole, 45 ft class 3", price: 540.00}
      replace-pole-30-6: {label: "Replace a pole, 30 ft class 6", price: 500.00}
      replace-pole-35-4: {label: "Replace a pole, 35 ft class 4", price: 610.00}
      replace-pole-40-3: {label: "Replace a pole, 40 ft class 3", price: 750.00}
      replace-pole-40-4: {label: "Replace a pole, 40 ft class 4", price: 710.00}
      replace-pole-45-3: {label: "Replace a pole, 45 ft class 3", price: 830.00}
      anchor: {label: Guy and anchor, price: 135.00}
      ground: {label: Ground wire and rod, price: 35.00}
      move-meter-pole: {label: Move a meter pole, price: 300.00}
      move-single-phase-pole: {label: Move a single-phase pole, price: 1000.00}
      move-multi-phase-pole: {label: Move a multi-phase pole, price: 1400.00}
      move-anchor: {label: Move a guy and anchor, price: 135.00}
      move-pedestal: {label: Move a pedestal, price: 100.00}
      pedestal-pole: {label: "Meter pedestal, on the pole", price: 375.00}
      pedestal-free: {label: "Meter pedestal, free standing", price: 550.00}
      pedestal-400: {label: "Meter pedestal, 400 A", price: 1125.00}
      ct-metering: {label: CT metering, price: 450.00}
