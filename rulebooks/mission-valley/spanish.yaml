translations:
  es:
    - effective: 2026-01-18
      assumed: Model-written. An AI model translated this wording, and no person has checked it.
      phrases:
        On a Tribal allotment, lease or trust land: En tierra tribal asignada, arrendada o en fideicomiso
        Needs a non-standard voltage or closer regulation: Necesita un voltaje no estándar o una regulación más precisa
        Promise to pay: Promesa de pago
        the Department of the Treasury: "la Secretaría del Tesoro de EE. UU. (Department of the Treasury)"
        "The Debt Collection Improvement Act of 1996 allows this referral.":
          "La ley Debt Collection Improvement Act de 1996 permite esta remisión."
        "Fees of as much as 30% can be added to what you owe.":
          "Se pueden agregar cargos de hasta un 30% a lo que debe."
        "Treasury can keep your federal tax refund or other federal payments, tell credit bureaus, hire a collection agency, or ask the Department of Justice to sue.":
          "El Tesoro puede retener su reembolso de impuestos federales u otros pagos federales, informar a las agencias de crédito, contratar una agencia de cobranza o pedir al Departamento de Justicia que presente una demanda."
        "Moved, or have a new phone number? Tell us, so that we can reach you when it matters.":
          "¿Se mudó o tiene un teléfono nuevo? Avísenos, para que podamos localizarle cuando importe."
        "Your balance forward is not covered by this bill's due date. If it is past due, it can bring service fees and disconnection. Please pay it now, or call us to make arrangements.":
          "La fecha de vencimiento de esta factura no se aplica a su saldo pendiente. Si está vencido, puede causar cargos de servicio y un corte. Páguelo ahora o llámenos para llegar a un acuerdo."
        Budget billing: Pagos nivelados
        Senior and disabled winter credit: Crédito de invierno para personas mayores o con discapacidad
        Residential Customer of the Month: Cliente residencial del mes
        Small General Customer of the Month: Cliente del mes de servicio general pequeño
        Large General Customer of the Month: Cliente del mes de servicio general grande
        Irrigation customer award: Premio para clientes de riego
        Irrigation credit: Crédito de riego
        Late fee: Recargo por atraso
        Friendly Reminder: Recordatorio amistoso
        Final disconnect notice: Aviso final de corte
        "If you cannot pay it all, call before the date above and ask for a payment agreement.":
          "Si no puede pagarlo todo, llame antes de la fecha indicada arriba y pida un acuerdo de pago."
        "We do not disconnect from November through March, or on days of extreme heat or cold.":
          "No cortamos el servicio de noviembre a marzo inclusive, ni en días de calor o frío extremos."
        "If an assistance program has approved you, make sure that it has told us.":
          "Si un programa de ayuda lo aprobó, asegúrese de que nos lo haya comunicado."
        "Tell us about a serious illness, a deployment or any other hardship in your home.":
          "Infórmenos de cualquier enfermedad grave, despliegue militar u otra dificultad en su hogar."
        "If you think a bill is wrong, tell us and pay the part that you agree with. You can complain in writing to the Customer Service Manager, and appeal the answer.":
          "Si cree que una factura está mal, díganoslo y pague la parte con la que está de acuerdo. Puede quejarse por escrito ante la Gerencia de Servicio al Cliente y apelar la respuesta."
        Disconnect list: Lista de cortes
        Winter: Invierno
        "Medical, by phone": "Motivo médico, por teléfono"
        Medical certificate: Certificado médico
        Energy assistance: Ayuda para energía
        Pledge: Compromiso de ayuda
        Military deployment: Despliegue militar
        Dispute: Disputa
        Outside review: Revisión externa
        Special circumstances: Circunstancias especiales
        About their own bill or service: Sobre su propia factura o servicio
        Customer Service Manager: la Gerencia de Servicio al Cliente
        General Manager: la Gerencia General
        Consumer Council: "la Junta de Consumidores (Consumer Council)"
        Northwest Regional Office: la Oficina Regional del Noroeste
        Northwest Regional Director: la Dirección Regional del Noroeste
        Interior Board of Indian Appeals: "la Junta de Apelaciones Indígenas (Interior Board of Indian Appeals)"
        About a general policy: Sobre una norma general
        Utility Board: "la Junta de la empresa (Utility Board)"
        Service call: Visita de servicio
        Reselling fine: Multa por reventa
        Connect or transfer fee: Cargo de conexión o traspaso
        Penalty fee: Multa
        Reconnect fee: Cargo de reconexión
        Basic charges while disconnected: Cargos básicos durante la desconexión
        Same-day service order: Orden de servicio para el mismo día
        Service fee for non-payment: Cargo de servicio por falta de pago
        Reconnection after non-payment: Reconexión tras falta de pago
        Irrigation reconnection after non-payment: Reconexión de riego tras falta de pago
        Second trip: Segunda visita
        Dishonored payment fee: Cargo por pago rechazado
        Engineering application fee: Cargo por solicitud de ingeniería
        "Meter tampering, first offense": "Manipulación del medidor, primera infracción"
        "Meter tampering, second offense": "Manipulación del medidor, segunda infracción"
        "Meter tampering, third offense": "Manipulación del medidor, tercera infracción"
        Costs of tampering: Costos de la manipulación
        Damage or work at actual cost: Daños o trabajos al costo real
        Residential: Residencial
        Prepay meter basic charge: "Cargo básico, medidor de prepago"
        Net meter basic charge: "Cargo básico, medición neta"
        Small General: General pequeña
        Large General: General grande
        Single-phase basic charge: Cargo básico monofásico
        Three-phase basic charge: Cargo básico trifásico
        Three-phase net meter basic charge: "Cargo básico trifásico, medición neta"
        New Large Single Load: Nueva carga única grande
        General service basic charge: Cargo básico de servicio general
        Large load basic charge: Cargo básico de carga grande
        Large Commercial Load: Carga comercial grande
        Irrigation: Riego
        Unmetered Service: Servicio sin medidor
        Security/Area Light: Luz de seguridad o de área
        LED area light: Luz de área LED
        Street Lighting: Alumbrado público
        LED street light: Luminaria pública LED
        Metered Street Lighting: Alumbrado público con medidor
        Single-phase net meter basic charge: "Cargo básico monofásico, medición neta"
        Unanticipated New Large Load: Nueva carga grande imprevista
        "We will provide a new service contract.": "Le daremos un nuevo contrato de servicio."
        irrigation season: temporada de riego
        "The load would endanger our system or hinder service to other customers.":
          "La carga pondría en peligro nuestro sistema o afectaría el servicio de otros clientes."
        "You agree to pay each bill by its due date, and to keep your contact details up to date.":
          "Usted se compromete a pagar cada factura a más tardar en su fecha de vencimiento y a mantener al día sus datos de contacto."
        "The Operations Manual, as it is revised, is part of this contract.":
          "El Manual de Operaciones, con sus revisiones, forma parte de este contrato."
        "Only those who sign may ask about the account, arrange payments or cancel this contract.":
          "Solo quienes firman pueden preguntar por la cuenta, acordar pagos o cancelar este contrato."
        "You owe for all use until the service is disconnected or transferred. Tell us before you move.":
          "Usted debe todo el consumo hasta que el servicio se desconecte o se traspase. Avísenos antes de mudarse."
        Rest of the minimum term: Resto del plazo mínimo
        "Monday to Thursday, 7:00 a.m. to 5:30 p.m.":
          "Lunes a jueves, de 7:00 a.m. a 5:30 p.m."
        "Easements, on our forms": "Servidumbres, en nuestros formularios"
        "Right-of-way cleared, 10 ft from the outside wire":
          "Derecho de paso despejado, a 10 pies del cable exterior"
        Right-of-Way Application and Service Line Agreement from Tribal Lands:
          "Solicitud de derecho de paso y acuerdo de línea de servicio, de Tribal Lands"
        Approval of the non-standard service: Aprobación del servicio no estándar
        Route evaluated: Ruta evaluada
        "Meter pole or pedestal, with a meter base to our specifications":
          "Poste o pedestal del medidor, con una base conforme a nuestras especificaciones"
        Electrical permit: Permiso eléctrico
        Signed contract for service: Contrato de servicio firmado
