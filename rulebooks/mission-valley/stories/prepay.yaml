# A June day costs a thirtieth of $28.20, and $0.088 a kWh: 200 kWh is $18.54.
name: Prepay runs low, runs out and is paid
rulebook: mission-valley
account: {rate: residential, cycle: 3, start_date: 2026-06-16, start_read: 0}
events:
  - {date: 2026-06-16, enroll: prepay}
  - {date: 2026-06-16, pay: 60.00}
  - {date: 2026-06-17, read: {kwh: 200}}
  - {date: 2026-06-18, read: {kwh: 400}}
  - {date: 2026-06-19, read: {kwh: 600}}
  - {date: 2026-06-20, pay: 40.00}
until: 2026-06-21
expect:
  - {date: 2026-06-16, event: prepay_started}
  - {date: 2026-06-17, event: prepay_charge, amount: 18.54}
  - {date: 2026-06-17, event: prepay_low}
  - {date: 2026-06-19, event: prepay_switch_off}
never: [late_fee]
