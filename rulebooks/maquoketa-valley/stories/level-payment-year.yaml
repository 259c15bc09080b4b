name: A hot summer raises the level payment, and leaving settles the year
rulebook: maquoketa-valley
account: {rate: "101", cycle: 1, start_date: 2026-03-01, start_on_peak: 0, start_off_peak: 0}
riders: {pca-1: {kwh: 0}}
history:
  - {from: 2025-03-01, to: 2025-04-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2025-04-01, to: 2025-05-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2025-05-01, to: 2025-06-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2025-06-01, to: 2025-07-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2025-07-01, to: 2025-08-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2025-08-01, to: 2025-09-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2025-09-01, to: 2025-10-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2025-10-01, to: 2025-11-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2025-11-01, to: 2025-12-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2025-12-01, to: 2026-01-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2026-01-01, to: 2026-02-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
  - {from: 2026-02-01, to: 2026-03-01, on_peak_kwh: 200, off_peak_kwh: 1000, amount: 130.00}
events:
  - {date: 2026-03-10, enroll: budget}
  - {date: 2026-04-01, read: {on_peak_kwh: 200, off_peak_kwh: 1000}}
  - {date: 2026-04-20, pay: 141.48}
  - {date: 2026-05-01, read: {on_peak_kwh: 400, off_peak_kwh: 2000}}
  - {date: 2026-05-20, pay: 141.48}
  - {date: 2026-06-01, read: {on_peak_kwh: 600, off_peak_kwh: 3000}}
  - {date: 2026-06-20, pay: 141.48}
  - {date: 2026-07-01, read: {on_peak_kwh: 900, off_peak_kwh: 5000}}
  - {date: 2026-07-20, pay: 141.48}
  - {date: 2026-08-01, read: {on_peak_kwh: 1200, off_peak_kwh: 7000}}
  - {date: 2026-08-20, pay: 141.48}
  - {date: 2026-09-01, read: {on_peak_kwh: 1500, off_peak_kwh: 9000}}
  - {date: 2026-09-20, pay: 141.48}
  - {date: 2026-10-01, read: {on_peak_kwh: 1700, off_peak_kwh: 10000}}
  - {date: 2026-10-20, pay: 181.94}
  - {date: 2026-11-01, read: {on_peak_kwh: 1900, off_peak_kwh: 11000}}
  - {date: 2026-11-20, pay: 181.94}
  - {date: 2026-12-01, read: {on_peak_kwh: 2100, off_peak_kwh: 12000}}
  - {date: 2026-12-20, pay: 181.94}
  - {date: 2027-01-01, read: {on_peak_kwh: 2300, off_peak_kwh: 13000}}
  - {date: 2027-01-20, pay: 181.94}
  - {date: 2027-02-01, read: {on_peak_kwh: 2500, off_peak_kwh: 14000}}
  - {date: 2027-02-20, pay: 181.94}
  - {date: 2027-03-01, read: {on_peak_kwh: 2700, off_peak_kwh: 15000}}
  - {date: 2027-03-20, pay: 181.94}
  - {date: 2027-03-30, budget: leave}
  - {date: 2027-04-01, read: {on_peak_kwh: 2900, off_peak_kwh: 16000}}
  - {date: 2027-04-02, enroll: budget}
until: 2027-04-08
expect:
  # 33.25 + 200 kWh at 0.16 + 750 at 0.08 + 250 at 0.0649
  - {date: 2026-03-10, event: budget_started, amount: 141.48}
  - {date: 2026-04-08, event: bill, amount: 141.48, amount_due: 141.48}
  - {date: 2026-05-08, event: bill, amount: 141.48, amount_due: 141.48}
  - {date: 2026-06-08, event: bill, amount: 141.48, amount_due: 141.48}
  - {date: 2026-07-08, event: bill, amount: 222.38, amount_due: 141.48}
  - {date: 2026-08-08, event: bill, amount: 222.38, amount_due: 141.48}
  - {date: 2026-09-08, event: bill, amount: 222.38, amount_due: 141.48}
  # The projection is now $161.71, 14% more. A twelfth of the $242.70 balance is $20.23.
  - {date: 2026-09-10, event: budget_amount, amount: 181.94}
  - {date: 2026-10-08, event: bill, amount: 141.48, amount_due: 181.94}
  - {date: 2026-11-08, event: bill, amount: 141.48, amount_due: 181.94}
  - {date: 2026-12-08, event: bill, amount: 141.48, amount_due: 181.94}
  - {date: 2027-01-08, event: bill, amount: 141.48, amount_due: 181.94}
  - {date: 2027-02-08, event: bill, amount: 141.48, amount_due: 181.94}
  - {date: 2027-03-08, event: bill, amount: 141.48, amount_due: 181.94}
  # $1,940.46 was used and $1,940.52 paid.
  - {date: 2027-03-10, event: budget_amount, amount: 161.70}
  - {date: 2027-03-30, event: deferral, amount: 0.06}
  - {date: 2027-04-02, event: refused, why: "from Sep 30, 2027"}
  - {date: 2027-04-08, event: bill, amount: 141.48, amount_due: 141.42}
never: [late_fee, late_fee_forgiven, final_notice]
