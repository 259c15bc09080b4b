name: A budget year, May's review, and leaving with a credit
rulebook: mission-valley
account: {rate: residential, cycle: 1, customer_since: 2020-01-01, start_date: 2026-04-05, start_read: 0}
history:
  - {from: 2025-04-05, to: 2025-05-05, kwh: 1000, amount: 90.00}
  - {from: 2025-05-05, to: 2025-06-05, kwh: 1000, amount: 80.00}
  - {from: 2025-06-05, to: 2025-07-05, kwh: 1000, amount: 85.00}
  - {from: 2025-07-05, to: 2025-08-05, kwh: 1000, amount: 95.00}
  - {from: 2025-08-05, to: 2025-09-05, kwh: 1000, amount: 90.00}
  - {from: 2025-09-05, to: 2025-10-05, kwh: 1000, amount: 100.00}
  - {from: 2025-10-05, to: 2025-11-05, kwh: 1000, amount: 130.00}
  - {from: 2025-11-05, to: 2025-12-05, kwh: 1000, amount: 160.00}
  - {from: 2025-12-05, to: 2026-01-05, kwh: 1000, amount: 170.00}
  - {from: 2026-01-05, to: 2026-02-05, kwh: 1000, amount: 165.00}
  - {from: 2026-02-05, to: 2026-03-05, kwh: 1000, amount: 140.00}
  - {from: 2026-03-05, to: 2026-04-05, kwh: 1000, amount: 110.00}
events:
  - {date: 2026-04-28, enroll: budget}
  - {date: 2026-05-04, enroll: budget}
  - {date: 2026-05-05, read: {kwh: 600, kw: 5}}
  - {date: 2026-05-20, pay: 117.92}
  - {date: 2026-06-05, read: {kwh: 1100, kw: 5}}
  - {date: 2026-06-20, pay: 117.92}
  - {date: 2026-07-05, read: {kwh: 1650, kw: 5}}
  - {date: 2026-07-20, pay: 117.92}
  - {date: 2026-08-05, read: {kwh: 2350, kw: 5}}
  - {date: 2026-08-20, pay: 117.92}
  - {date: 2026-09-05, read: {kwh: 3000, kw: 5}}
  - {date: 2026-09-20, pay: 117.92}
  - {date: 2026-10-05, read: {kwh: 3750, kw: 5}}
  - {date: 2026-10-20, pay: 117.92}
  - {date: 2026-11-05, read: {kwh: 4750, kw: 5}}
  - {date: 2026-11-20, pay: 117.92}
  - {date: 2026-12-05, read: {kwh: 6150, kw: 5}}
  - {date: 2026-12-20, pay: 117.92}
  - {date: 2027-01-05, read: {kwh: 7750, kw: 5}}
  - {date: 2027-01-20, pay: 117.92}
  - {date: 2027-02-05, read: {kwh: 9250, kw: 5}}
  - {date: 2027-02-20, pay: 117.92}
  - {date: 2027-03-05, read: {kwh: 10450, kw: 5}}
  - {date: 2027-03-20, pay: 117.92}
  - {date: 2027-04-05, read: {kwh: 11350, kw: 5}}
  - {date: 2027-04-20, pay: 117.92}
  - {date: 2027-05-05, read: {kwh: 11950, kw: 5}}
  - {date: 2027-05-20, pay: 104.46}
  - {date: 2027-05-25, budget: leave}
  - {date: 2027-06-05, read: {kwh: 13350, kw: 5}}
until: 2027-06-10
expect:
  - {date: 2026-04-28, event: refused, why: Sign-up is open in May}
  # The twelve bills came to $1,415.
  - {date: 2026-05-04, event: budget_started, amount: 117.92}
  - {date: 2026-05-10, event: bill, amount: 79.30, amount_due: 117.92}
  - {date: 2026-06-10, event: bill, amount: 70.50, amount_due: 117.92}
  - {date: 2026-07-10, event: bill, amount: 74.90, amount_due: 117.92}
  - {date: 2026-08-10, event: bill, amount: 88.10, amount_due: 117.92}
  - {date: 2026-09-10, event: bill, amount: 83.70, amount_due: 117.92}
  - {date: 2026-10-10, event: bill, amount: 92.50, amount_due: 117.92}
  - {date: 2026-11-10, event: bill, amount: 114.50, amount_due: 117.92}
  - {date: 2026-12-10, event: bill, amount: 153.82, amount_due: 117.92}
  - {date: 2027-01-10, event: bill, amount: 173.48, amount_due: 117.92}
  - {date: 2027-02-10, event: bill, amount: 163.65, amount_due: 117.92}
  - {date: 2027-03-10, event: bill, amount: 134.16, amount_due: 117.92}
  - {date: 2027-04-10, event: bill, amount: 105.70, amount_due: 117.92}
  # $1,334.31 was used and $1,415.04 paid: $111.19, less a twelfth of the $80.73 credit.
  - {date: 2027-05-01, event: budget_amount, amount: 104.46}
  - {date: 2027-05-10, event: bill, amount: 79.30, amount_due: 104.46}
  # $80.73, and May's $25.16.
  - {date: 2027-05-25, event: deferral, amount: 105.89}
  - {date: 2027-06-10, event: bill, amount: 153.82, amount_due: 47.93}
never: [late_fee, reminder]
