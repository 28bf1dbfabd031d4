# Which bearers may reach a mobile, and the basic service that the HLR is asked about. Q.1031 prints no such table.
# A route's `service` says what its numbers are for; without one it is telephony.
# The codes are TS 29.002's teleservice and bearer service codes, in hex.
# The second table says which systems can pass on a call's restrictions.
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

  # Whether a call with a restriction may leave its own system on a trunk of this `signalling`. If not, the trunk is skipped.
  restrictions:
    default: { source: "ours, since a restriction must not be lost", gives: { accept: false } }
    rows:
      closed-user-group:
        source: Q.763 3.15 and 3.38; Q.723 3.3.2
        when: { restriction: closed-user-group, signalling: [isup, tup] }
        gives: { accept: true }
      destination-exchange:
        source: ours, since ISUP has run all the way when it reaches the called mobile's MSC
        when: { restriction: isup-required, signalling: mobile }
        gives: { accept: true }
