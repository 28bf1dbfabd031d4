# Mapping rows that the trunk "paris" of example.yaml tries before those of mappings/isup.yaml.
mapping: isup
tables:
  send-release:
    rows:
      # This exchange does not know cause 20, subscriber absent.
      absent-as-no-answer:
        when: { cause: 20 }
        gives: { cause: 18 }
