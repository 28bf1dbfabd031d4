# R2 within a country: no language digit or country code indicator. A row replaces the one of its name in r2.yaml.
# The countries' files build on this one.
mapping: r2
tables:
  procedure:
    default:
      source: Q.441, national use; the pulse is ours
      gives: { international: false, requestCalling: true, longestPulse: 600 }

  send-category:
    default: { source: Q.441, gives: { signal: 1 } }
    rows:
      priority: { source: "Q.441, national", when: { category: priority }, gives: { signal: 2 } }
      maintenance: { source: Q.441, when: { category: test }, gives: { signal: 3 } }
      operator: { source: Q.441, when: { category: operator-national }, gives: { signal: 5 } }
      data: { source: "Q.441, national", when: { category: data }, gives: { signal: 6 } }

  send-clearing:
    rows:
      forced-release:
        source: Q.421, national use
        when: { stage: [unanswered, overdue] }
        gives: { line: forced-release, tone: none }
      not-answered-again:
        source: Q.421, national use
        when: { stage: answered, reason: clear-back-timeout }
        gives: { line: forced-release, tone: none }
