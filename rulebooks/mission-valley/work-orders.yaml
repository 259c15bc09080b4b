work_orders:
  - effective: 2026-01-18
    source: Operations Manual 4.1
    assumed: >-
      The manual gives no labor rates, overhead or design fee, so the engineer enters them. It
      compares actual cost with the estimate for structure moves, relocations and field changes;
      every other kind is settled in the same way, and a difference is due in 30 days. The
      electrical permit is the state's usual one.
    estimate_valid_days: 14
    design_changes_cost_extra: true
    days_to_pay_difference: 30
    conditions:
      tribal-land: On a Tribal allotment, lease or trust land
      non-standard: Needs a non-standard voltage or closer regulation
    prerequisites:
      easements:
        label: Easements, on our forms
        source: Operations Manual 4.1b
        waivable: true
      right-of-way:
        label: Right-of-way cleared, 10 ft from the outside wire
        source: Operations Manual 4.1b, 5.5
        waivable: true
      service-line-agreement:
        label: Right-of-Way Application and Service Line Agreement from Tribal Lands
        source: Operations Manual 4.1, 4.1c
        only_if: tribal-land
      non-standard:
        label: Approval of the non-standard service
        source: Operations Manual 4.6
        only_if: non-standard
      route:
        label: Route evaluated
        source: Operations Manual 4.7
        needs_document: false
      meter-base:
        label: Meter pole or pedestal, with a meter base to our specifications
        source: Operations Manual 4.1b
        before: energizing
        needs_document: false
      permit:
        label: Electrical permit
        source: Operations Manual 5.2
        before: energizing
        waivable: true
      contract:
        label: Signed contract for service
        source: Operations Manual 1.1
        before: energizing
        in_application: true
    kinds:
      extension:
        source: Operations Manual 4.1, 4.1a
        fee: application
        refundable: [costs]
        prerequisites:
          [easements, right-of-way, service-line-agreement, non-standard, meter-base, permit,
           contract]
      upgrade:
        source: Operations Manual 4.1, 5.4b
        fee: application
        prerequisites: [service-line-agreement, non-standard, permit]
      relocation:
        source: Operations Manual 4.1d
        fee: application
        prerequisites: [easements, right-of-way, service-line-agreement]
      temporary:
        source: Operations Manual 4.1
        fee: application
        prerequisites: [service-line-agreement, meter-base, permit, contract]
      lighting:
        source: Operations Manual 1.5j, 4.1
        fee: application
        prerequisites: [service-line-agreement, contract]
      structure_move:
        source: Operations Manual 4.7
        notice_days: 14
        working_days_to_settle: 7
        prerequisites: [route]
      development:
        source: Operations Manual 4.1
        fee: application
        refundable: [costs]
        prerequisites: [easements, right-of-way, service-line-agreement]
      interconnection:
        source: Operations Manual 1.5j, 1.6
        fee: application
        prerequisites: [permit]
