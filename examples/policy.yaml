policies:
  - headend: 192.0.2.1
    color: 200
    endpoint: 192.0.2.9
    name: to-east
    paths:
      - discriminator: 7
        preference: 150
        lists:
          - id: 1
            name: low-delay
            weight: 3
            segments:
              - 16003
              - L 192.0.2.3 interface 12 algorithm 128 sid 24012
              - M 203.0.113.4 to 203.0.113.5 algorithm 0
          - id: 2
            name: spare
            segments:
              - N 2001:db8::5 interface 4 algorithm 129
              - O 2001:db8:59::5 to 2001:db8:59::9 sid 24059
