interconnection:
  - effective: 2026-01-18
    source: Operations Manual 1.6
    exports: bank
    most_kw: 20

idle_facilities:
  - effective: 2026-01-18
    source: Operations Manual 4.1e
    assumed: >-
      The manual leaves removal to the utility's discretion and gives no times. A service is taken
      to be idle after 12 months and a line after 24, and the owner gets a month's notice. The
      prepaid deposits that are forfeited are taken to be what is left of the aid to construction,
      once the facilities are removed. A security deposit goes to the final bill as usual.
    service_months: 12
    line_months: 24
    notice_months: 1
    forfeits_advance: true

motor_limits:
  - effective: 2026-01-18
    source: Operations Manual 4.5
    assumed: The small general limit of 10 hp is taken to be for each motor.
    most_amps_across_the_line: 45
    most_locked_rotor_amps: 270
    most_hp_on_a_phase_converter: 30
    rates:
      small-general: {most_hp: 10, source: Operations Manual 1.7b}
    requirements:
      - {from_hp: 10, devices: [overload, low_voltage]}
      - {from_hp: 30, devices: [soft_start]}
      - {phase: 3, devices: [overload, low_voltage, phase_failure]}
      - {rates: [irrigation], devices: [capacitors], source: Operations Manual 1.7e}
