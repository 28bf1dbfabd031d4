# Which bearers may reach a mobile, and the basic service that the HLR is asked about. Q.1031 prints no such table.
# A route's `service` says what its numbers are for; without one it is telephony.
# The codes are TS 29.002's teleservice and bearer service codes, in hex.
mapping: services
tables:
  services:
    default:
      source: Q.1031 clause 4, the radio path is no transparent 64 kbit/s channel; Q.850 cause 65
      gives: { accept: false, cause: 65, location: 4, teleservice: none, bearerService: none }
    rows:
      telephony:
        source: Q.1031 clauses 3 and 4
        when: { service: telephony, bearer: [speech, audio-3k1] }
        gives: { accept: true }
      fax:
        source: Q.1031 3 a; automatic facsimile group 3
        when: { service: fax, bearer: [speech, audio-3k1] }
        gives: { accept: true, teleservice: "62" }
      modem:
        source: Q.1031 3 a; general asynchronous circuit data
        when: { service: modem, bearer: [speech, audio-3k1] }
        gives: { accept: true, bearerService: "17" }
      digital-data:
        source: Q.1031 4 a; general synchronous circuit data
        when: { service: digital-data, bearer: unrestricted-64k }
        gives: { accept: true, bearerService: "1F" }
