name: The winter credit is at most the bill's charges, counts as a payment, and stops in April
rulebook: mission-valley
account: {rate: residential, cycle: 3, start_date: 2026-01-16, start_read: 0}
events:
  - {date: 2026-01-25, enroll: senior-credit}
  - {date: 2026-02-16, read: {kwh: 100, kw: 1}}
  - {date: 2026-03-16, read: {kwh: 1100, kw: 5}}
  - {date: 2026-04-01, pay: 69.50}
  - {date: 2026-04-16, read: {kwh: 2100, kw: 5}}
until: 2026-04-21
expect:
  - {date: 2026-02-20, event: senior_credit, amount: 32.90}
  - {date: 2026-02-20, event: bill, amount: 32.90, amount_due: 0.00}
  - {date: 2026-03-20, event: senior_credit, amount: 45.00}
  - {date: 2026-03-20, event: bill, amount: 114.50, amount_due: 69.50}
  - {date: 2026-04-20, event: bill, amount: 114.50, amount_due: 114.50}
never: [late_fee, reminder]
