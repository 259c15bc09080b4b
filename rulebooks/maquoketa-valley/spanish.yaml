translations:
  es:
    - effective: 2016-09-01
      assumed: Model-written. An AI model translated this wording, and no person has checked it.
      phrases:
        Serves an occupied structure that is heated or cooled electrically: Da servicio a un edificio ocupado con calefacción o aire acondicionado eléctricos
        Has a standby generator: Tiene un generador de respaldo
        Has welders, hoists, dryers or other loads that fluctuate: Tiene soldadoras, montacargas, secadoras u otras cargas variables
        Monthly installments: Cuotas mensuales
        "the Iowa Utilities Board (1-877-565-4450)": "la Junta de Servicios Públicos de Iowa (Iowa Utilities Board, 1-877-565-4450)"
        Promise to pay: Promesa de pago
        a collection agency: una agencia de cobranza
        "We may also keep money that we owe you, such as patronage dividends, toward this debt.":
          "También podemos aplicar a esta deuda el dinero que le debamos, como los dividendos de socio."
        "A late payment charge of 1.5% applies to any amount that is not paid by the due date.":
          "Se aplica un recargo por atraso del 1.5% a todo monto que no se pague a más tardar en la fecha de vencimiento."
        "Your balance forward is not covered by this bill's due date. If it is past due, it can bring a late payment charge and disconnection. Please pay it now, or call us to make arrangements.":
          "La fecha de vencimiento de esta factura no se aplica a su saldo pendiente. Si está vencido, puede causar un recargo por atraso y un corte. Páguelo ahora o llámenos para llegar a un acuerdo."
        Level payment plan: Plan de pagos nivelados
        Late payment charge: Recargo por atraso
        "12-day disconnect notice": Aviso de corte de 12 días
        "Can't pay it all? Households can ask to spread it over 12 months or more. If a plan is broken, one day's notice is enough to disconnect, but a second plan may be open to you.":
          "¿No puede pagarlo todo? Los hogares pueden pedir repartirlo en 12 meses o más. Si se incumple un plan, basta un día de aviso para cortar el servicio, pero quizá pueda acceder a un segundo plan."
        "Applying for energy assistance? Tell us before you are disconnected, and we wait 30 days. Once your community action agency certifies you, you stay on from November 1 through April 1.":
          "¿Va a solicitar ayuda para energía? Díganoslo antes del corte y esperaremos 30 días. Una vez que su agencia de acción comunitaria lo certifique, conservará el servicio del 1 de noviembre al 1 de abril inclusive."
        "Would losing power endanger someone's health? A doctor or public health official can call us, then write within 5 days. We then wait 30 days.":
          "¿La falta de electricidad pondría en peligro la salud de alguien? Un médico o un funcionario de salud pública puede llamarnos y luego escribirnos en un plazo de 5 días. Entonces esperamos 30 días."
        "Think the bill is wrong? Tell us and pay the part that you agree with. We wait until 45 days after the bill's date.":
          "¿Cree que la factura está mal? Díganoslo y pague la parte con la que está de acuerdo. Esperamos hasta 45 días después de la fecha de la factura."
        "Is a head of your household deployed? Tell us, and you stay on until 90 days after it ends.":
          "¿Un jefe de su hogar está en un despliegue militar? Díganoslo y conservará el servicio hasta 90 días después de que termine."
        "We disconnect only on weekdays from 6 a.m. to 2 p.m., never on a holiday, and not when 20°F or colder is forecast. We try to reach you first. From November 1 through April 1, if we cannot, we leave a notice on your door.":
          "Solo cortamos el servicio entre semana, de 6 a.m. a 2 p.m., nunca en un día feriado ni cuando se pronostican 20°F o menos. Antes intentamos comunicarnos con usted. Del 1 de noviembre al 1 de abril, si no lo logramos, dejamos un aviso en su puerta."
        "To be reconnected, pay what you owe or agree to a plan. We aim for the same day, or 11 a.m. the next. There is a fee, which can be higher after hours.":
          "Para la reconexión, pague lo que debe o acepte un plan. Procuramos hacerla el mismo día, o a más tardar a las 11 a.m. del siguiente. Tiene un cargo, que puede ser mayor fuera del horario de oficina."
        "You may call us collect. For more help, call the Iowa Utilities Board at 1-877-565-4450, or write to 1375 East Court Avenue, Room 69, Des Moines IA 50319-0069. Iowa Legal Aid, 1-800-532-1275, helps low-income households for free.":
          "Puede llamarnos por cobrar. Para más ayuda, llame a la Junta de Servicios Públicos de Iowa (Iowa Utilities Board) al 1-877-565-4450, o escriba a 1375 East Court Avenue, Room 69, Des Moines IA 50319-0069. Iowa Legal Aid, 1-800-532-1275, ayuda gratis a los hogares de bajos ingresos."
        Disconnect list: Lista de cortes
        "Medical, by phone": "Motivo médico, por teléfono"
        Medical certificate: Certificado médico
        May qualify for energy assistance: Podría calificar para ayuda para energía
        Certified for energy assistance: Certificado para ayuda para energía
        Pledge: Compromiso de ayuda
        Military deployment: Despliegue militar
        Dispute: Disputa
        Iowa Utilities Board review: Revisión de la Junta de Servicios Públicos de Iowa
        Special circumstances: Circunstancias especiales
        Member complaint: Queja de un socio
        "If you cannot travel, we will come to your home in our service area during working hours. If we cannot settle this, you can take it to our Board or to the Iowa Utilities Board.":
          "Si no puede trasladarse, iremos a su casa, dentro de nuestra área de servicio, en horario de oficina. Si no logramos resolverlo, puede llevar el caso ante nuestra Junta Directiva o ante la Junta de Servicios Públicos de Iowa (Iowa Utilities Board)."
        Member Advocate: la Defensoría del Socio
        Board of Directors: la Junta Directiva
        Iowa Utilities Board: "la Junta de Servicios Públicos de Iowa (Iowa Utilities Board)"
        Housing development: Urbanización de viviendas
        Commercial or industrial development: Desarrollo comercial o industrial
        Returned payment charge: Cargo por pago devuelto
        Reconnection after non-payment: Reconexión tras falta de pago
        Meter test: Prueba del medidor
        Referee meter test: Prueba arbitral del medidor
        Reconnection after a temporary disconnect: Reconexión tras una desconexión temporal
        Service call: Visita de servicio
        Trip charge: Cargo por visita
        Wheeling: Porteo de energía
        Special assessment: Cuota especial
        Application to move a building: Solicitud para trasladar un edificio
        Damage or work at actual cost: Daños o trabajos al costo real
        the Iowa Utilities Board: "la Junta de Servicios Públicos de Iowa (Iowa Utilities Board)"
        Time of Use Large Power: Gran potencia por horario
        Basic service charge: Cargo básico de servicio
        On-peak demand: Demanda en horas pico
        Off-peak demand: Demanda fuera de pico
        On-peak energy: Energía en horas pico
        Off-peak energy: Energía fuera de pico
        Power cost adjustment: Ajuste por costo de energía
        Demand cost adjustment: Ajuste por costo de demanda
        Seasonal Large Power: Gran potencia de temporada
        Seasonal demand: Demanda de temporada
        Seasonal demand cost adjustment: Ajuste por costo de demanda de temporada
        Special Time of Use Large Power: "Gran potencia por horario, especial"
        Monthly demand: Demanda mensual
        Street Lighting: Alumbrado público
        "54 W LED cobra head light": Luminaria tipo cobra LED de 54 W
        "92 W LED cobra head light": Luminaria tipo cobra LED de 92 W
        "143 W LED cobra head light": Luminaria tipo cobra LED de 143 W
        "70 W HPS cobra head light": Luminaria tipo cobra HPS de 70 W
        "100 W HPS cobra head light": Luminaria tipo cobra HPS de 100 W
        "250 W HPS cobra head light": Luminaria tipo cobra HPS de 250 W
        "400 W HPS cobra head light": Luminaria tipo cobra HPS de 400 W
        "175 W MV cobra head light": Luminaria tipo cobra MV de 175 W
        Non-standard mounting arm: Brazo de montaje no estándar
        "54 W LED decorative light": Luminaria decorativa LED de 54 W
        "70 W HPS decorative light": Luminaria decorativa HPS de 70 W
        "100 W HPS decorative light": Luminaria decorativa HPS de 100 W
        Fiberglass pole: Poste de fibra de vidrio
        Outdoor Area Lighting: Alumbrado exterior
        "48 W LED security light": Luz de seguridad LED de 48 W
        "92 W LED security light": Luz de seguridad LED de 92 W
        "100 W HPS security light": Luz de seguridad HPS de 100 W
        "250 W HPS security light": Luz de seguridad HPS de 250 W
        "51 W LED flood light": Reflector LED de 51 W
        "85 W LED flood light": Reflector LED de 85 W
        "100 W HPS flood light": Reflector HPS de 100 W
        "250 W HPS flood light": Reflector HPS de 250 W
        Metered 48 W LED security light: Luz de seguridad LED de 48 W con medidor
        Metered 92 W LED security light: Luz de seguridad LED de 92 W con medidor
        Metered 100 W HPS security light: Luz de seguridad HPS de 100 W con medidor
        Metered 250 W HPS security light: Luz de seguridad HPS de 250 W con medidor
        Metered 51 W LED flood light: Reflector LED de 51 W con medidor
        Metered 85 W LED flood light: Reflector LED de 85 W con medidor
        Metered 100 W HPS flood light: Reflector HPS de 100 W con medidor
        Metered 250 W HPS flood light: Reflector HPS de 250 W con medidor
        Single-Phase Time of Use: Monofásica por horario
        Interim cap credit: Crédito por tope provisional
        Multi-Phase Time of Use: Polifásica por horario
        Heat Plus: Heat Plus
        Heat Plus energy: Energía Heat Plus
        "Single-Phase Farm, Non-Farm and Small Business":
          "Monofásica agrícola, no agrícola y de pequeño negocio"
        "Multi-Phase Farm, Non-Farm and Small Business":
          "Polifásica agrícola, no agrícola y de pequeño negocio"
        "A condition on the premises makes service unsafe.":
          "Una condición del inmueble hace que el servicio sea inseguro."
        "You agree to pay each bill by its due date, at the prices in the Cooperative's tariff.":
          "Usted se compromete a pagar cada factura a más tardar en su fecha de vencimiento, a los precios del pliego tarifario de la Cooperativa."
        "The tariff, as it is revised, is part of this contract.":
          "El pliego tarifario, con sus revisiones, forma parte de este contrato."
        "Every adult who lives at a home is liable for its bills, and so are spouses.":
          "Todo adulto que vive en una vivienda responde por sus facturas, al igual que los cónyuges."
        "You give the Cooperative access to its equipment, and the right-of-way needed to serve you.":
          "Usted da a la Cooperativa acceso a sus equipos y el derecho de paso necesario para darle servicio."
        Deposit forfeited for the minimum term: Depósito retenido por el plazo mínimo
        Rest of a light's first year: Resto del primer año de una luz
        Iowa sales tax: Impuesto de ventas de Iowa
        Local option sales tax: Impuesto local de ventas
        Franchise fee: Cargo de franquicia
        Easements: Servidumbres
        Right-of-way cleared: Derecho de paso despejado
        "Trenching, backfill and reseeding arranged":
          "Zanja, relleno y resiembra acordados"
        Winter moratorium on underground work: Moratoria invernal de obras subterráneas
        Signed development contract: Contrato de urbanización firmado
        "Route within 6 inches of final grade, with roads, sewer and water in":
          "Ruta a no más de 6 pulgadas del nivel final, con calles, alcantarillado y agua instalados"
        Route driven: Ruta recorrida
        "Permit and passed inspection, or a certificate of exemption":
          "Permiso e inspección aprobada, o certificado de exención"
        Energy conservation certificate: Certificado de conservación de energía
        "Standby generator approved, with its change-over switch":
          "Generador de respaldo aprobado, con su interruptor de transferencia"
        "Fluctuating loads reviewed, with any corrective equipment in place":
          "Cargas fluctuantes revisadas, con el equipo corrector necesario instalado"
        "Trenching, primary": "Zanja, línea primaria"
        "Trenching, security light": "Zanja, luz de seguridad"
        "New pole, 30 ft class 6": "Poste nuevo, 30 pies, clase 6"
        "New pole, 35 ft class 4": "Poste nuevo, 35 pies, clase 4"
        "New pole, 40 ft class 3": "Poste nuevo, 40 pies, clase 3"
        "New pole, 40 ft class 4": "Poste nuevo, 40 pies, clase 4"
        "New pole, 45 ft class 3": "Poste nuevo, 45 pies, clase 3"
        "Replace a pole, 30 ft class 6": "Cambiar un poste, 30 pies, clase 6"
        "Replace a pole, 35 ft class 4": "Cambiar un poste, 35 pies, clase 4"
        "Replace a pole, 40 ft class 3": "Cambiar un poste, 40 pies, clase 3"
        "Replace a pole, 40 ft class 4": "Cambiar un poste, 40 pies, clase 4"
        "Replace a pole, 45 ft class 3": "Cambiar un poste, 45 pies, clase 3"
        Guy and anchor: Retenida y ancla
        Ground wire and rod: Cable y varilla de tierra
        Move a meter pole: Mover un poste de medidor
        Move a single-phase pole: Mover un poste monofásico
        Move a multi-phase pole: Mover un poste polifásico
        Move a guy and anchor: Mover una retenida y su ancla
        Move a pedestal: Mover un pedestal
        "Meter pedestal, on the pole": "Pedestal de medidor, en el poste"
        "Meter pedestal, free standing": "Pedestal de medidor, independiente"
        "Meter pedestal, 400 A": "Pedestal de medidor, 400 A"
        CT metering: Medición con transformadores de corriente
