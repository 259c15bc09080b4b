# A June day costs $0.94, and $0.088 a kWh. The period's 5 kW cost $3.00, once.
name: Prepay through a rollover, a meter exchange and a misread
rulebook: mission-valley
account: {rate: residential, cycle: 3, dials: 4, start_date: 2026-06-16, start_read: 9900}
events:
  - {date: 2026-06-16, enroll: prepay}
  - {date: 2026-06-16, pay: 110.00}
  - {date: 2026-06-17, read: {kwh: 9950, kw: 5}}
  - {date: 2026-06-18, read: {kwh: 20, kw: 5}}
  - {date: 2026-06-19, exchange_meter: {final: {kwh: 50, kw: 5}}}
  - {date: 2026-06-20, read: {kwh: 300, kw: 4}}
  - {date: 2026-06-21, correct_read: {kwh: 30}}
until: 2026-06-21
expect:
  - {date: 2026-06-17, event: prepay_charge, amount: 8.34}
  - {date: 2026-06-18, event: prepay_charge, amount: 7.10}
  - {date: 2026-06-19, event: prepay_charge, amount: 3.58}
  - {date: 2026-06-20, event: prepay_charge, amount: 27.34}
  - {date: 2026-06-21, event: prepay_charge, amount: 23.76, why: worked out again}
never: [prepay_switch_off]
