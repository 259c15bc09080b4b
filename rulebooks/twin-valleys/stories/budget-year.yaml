name: A budget year runs from April, and March settles it
rulebook: twin-valleys
account: {rate: residential, cycle: 1, start_date: 2026-03-01, start_read: 0}
history:
  - {from: 2025-02-01, to: 2025-03-01, kwh: 1050, amount: 120.00}
  - {from: 2025-03-01, to: 2025-04-01, kwh: 1050, amount: 120.00}
  - {from: 2025-04-01, to: 2025-05-01, kwh: 1050, amount: 120.00}
  - {from: 2025-05-01, to: 2025-06-01, kwh: 1050, amount: 120.00}
  - {from: 2025-06-01, to: 2025-07-01, kwh: 1050, amount: 120.00}
  - {from: 2025-07-01, to: 2025-08-01, kwh: 1050, amount: 120.00}
  - {from: 2025-08-01, to: 2025-09-01, kwh: 1050, amount: 120.00}
  - {from: 2025-09-01, to: 2025-10-01, kwh: 1050, amount: 120.00}
  - {from: 2025-10-01, to: 2025-11-01, kwh: 1050, amount: 120.00}
  - {from: 2025-11-01, to: 2025-12-01, kwh: 1050, amount: 120.00}
  - {from: 2025-12-01, to: 2026-01-01, kwh: 1050, amount: 120.00}
  - {from: 2026-01-01, to: 2026-02-01, kwh: 1050, amount: 120.00}
  - {from: 2026-02-01, to: 2026-03-01, kwh: 1050, amount: 120.00}
events:
  - {date: 2026-03-20, enroll: budget}
  - {date: 2026-04-01, read: {kwh: 700}}
  - {date: 2026-04-20, pay: 160.00}
  - {date: 2026-05-01, read: {kwh: 1500}}
  - {date: 2026-05-20, pay: 160.00}
  - {date: 2026-06-01, read: {kwh: 2500}}
  - {date: 2026-06-20, pay: 160.00}
  - {date: 2026-07-01, read: {kwh: 3900}}
  - {date: 2026-07-20, pay: 160.00}
  - {date: 2026-08-01, read: {kwh: 5500}}
  - {date: 2026-08-20, pay: 160.00}
  - {date: 2026-09-01, read: {kwh: 7000}}
  - {date: 2026-09-20, pay: 160.00}
  - {date: 2026-10-01, read: {kwh: 8000}}
  - {date: 2026-10-20, pay: 160.00}
  - {date: 2026-11-01, read: {kwh: 8900}}
  - {date: 2026-11-20, pay: 160.00}
  - {date: 2026-12-01, read: {kwh: 10400}}
  - {date: 2026-12-20, pay: 160.00}
  - {date: 2027-01-01, read: {kwh: 12600}}
  - {date: 2027-01-20, pay: 160.00}
  - {date: 2027-02-01, read: {kwh: 15200}}
  - {date: 2027-02-20, pay: 160.00}
  - {date: 2027-03-01, read: {kwh: 17500}}
  - {date: 2027-03-20, pay: 350.00}
  - {date: 2027-04-01, read: {kwh: 18300}}
until: 2027-04-05
expect:
  # 1,050 kWh is $135 today. Times 1.20 is $162.
  - {date: 2026-03-20, event: budget_started, amount: 160.00}
  - {date: 2026-04-05, event: bill, amount: 100.00, amount_due: 160.00}
  - {date: 2026-05-05, event: bill, amount: 110.00, amount_due: 160.00}
  - {date: 2026-06-05, event: bill, amount: 130.00, amount_due: 160.00}
  - {date: 2026-07-05, event: bill, amount: 170.00, amount_due: 160.00}
  - {date: 2026-08-05, event: bill, amount: 190.00, amount_due: 160.00}
  - {date: 2026-09-05, event: bill, amount: 180.00, amount_due: 160.00}
  - {date: 2026-10-05, event: bill, amount: 130.00, amount_due: 160.00}
  - {date: 2026-11-05, event: bill, amount: 120.00, amount_due: 160.00}
  - {date: 2026-12-05, event: bill, amount: 180.00, amount_due: 160.00}
  - {date: 2027-01-05, event: bill, amount: 250.00, amount_due: 160.00}
  - {date: 2027-02-05, event: bill, amount: 290.00, amount_due: 160.00}
  # The year's charges are $2,110, and eleven payments made $1,760.
  - {date: 2027-03-05, event: bill, amount: 260.00, amount_due: 350.00}
  # The bills of March to February are $1,985. A twelfth, times 1.20, is $198.50.
  - {date: 2027-04-01, event: budget_amount, amount: 200.00}
  - {date: 2027-04-05, event: bill, amount: 110.00, amount_due: 200.00}
never: [reminder, refused, deferral]
