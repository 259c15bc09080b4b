translations:
  es:
    - effective: 2016-01-01
      assumed: Model-written. An AI model translated this wording, and no person has checked it.
      phrases:
        Promise to pay: Promesa de pago
        a collection agency: una agencia de cobranza
        "Your balance forward is not covered by this bill's due date. Please pay it now, or call us to make arrangements.":
          "La fecha de vencimiento de esta factura no se aplica a su saldo pendiente. Páguelo ahora o llámenos para llegar a un acuerdo."
        Budget billing: Pagos nivelados
        Reminder: Recordatorio
        Disconnect notice: Aviso de corte
        "If you cannot pay it all, call before the date above and ask for a payment agreement.":
          "Si no puede pagarlo todo, llame antes de la fecha indicada arriba y pida un acuerdo de pago."
        "If you think a bill is wrong, tell us. We will not disconnect while it is reviewed, as long as you pay the rest when it is due.":
          "Si cree que una factura está mal, díganoslo. No cortaremos el servicio mientras se revisa, siempre que pague el resto a su vencimiento."
        "Tell us if someone at home is seriously ill or deployed, or if you have energy assistance.":
          "Díganos si alguien en su hogar está gravemente enfermo o en un despliegue militar, o si recibe ayuda para energía."
        "Medical, by phone": "Motivo médico, por teléfono"
        Medical certificate: Certificado médico
        Energy assistance: Ayuda para energía
        Pledge: Compromiso de ayuda
        Military deployment: Despliegue militar
        Dispute: Disputa
        Outside review: Revisión externa
        Special circumstances: Circunstancias especiales
        Complaint: Queja
        General Manager: la Gerencia General
        Board of Directors: la Junta Directiva
        Returned payment fee: Cargo por pago devuelto
        Reconnection after non-payment: Reconexión tras falta de pago
        Service call: Visita de servicio
        Damage or work at actual cost: Daños o trabajos al costo real
        Residential: Residencial
        Basic charge: Cargo básico
        "You agree to pay each bill by its due date, under our rules as they are revised.":
          "Usted se compromete a pagar cada factura a más tardar en su fecha de vencimiento, según nuestras normas y sus revisiones."
        "You owe for all use until the service is disconnected or transferred.":
          "Usted debe todo el consumo hasta que el servicio se desconecte o se traspase."
        Sales tax: Impuesto de ventas
        Franchise fee: Cargo de franquicia
        Easements: Servidumbres
        Electrical permit: Permiso eléctrico
