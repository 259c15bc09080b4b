interconnection:
  - effective: 2016-09-01
    source: Electric Tariff 25.3, 25.31, 25.4
    exports: purchase
    under_kw: 500
    larger: Send the applicant to the wholesale supplier to negotiate a purchase agreement.
    study_from_kw: 100

idle_facilities:
  - effective: 2016-09-01
    source: Electric Tariff 5.31, 5.4
    assumed: The tariff asks for notice only before a line is removed. A service gets it too.
    service_months: 12
    line_months: 24
    notice_months: 1
    tell_neighbors: true
    estimate_replacement: true
    notice_once: true
    later_pays_lesser_cost: true

motor_limits:
  - effective: 2016-09-01
    source: Electric Tariff 22.32
    requirements:
      - {devices: [overload, low_voltage]}
      - {phase: 3, devices: [phase_failure, phase_reversal]}
      - {phase: 1, over_hp: 15, devices: [soft_start], source: Electric Tariff 22.33}
      - {phase: 3, over_hp: 25, devices: [soft_start], source: Electric Tariff 22.33}
