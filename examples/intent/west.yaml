policies:
  - headend: 192.0.2.9
    color: 200
    endpoint: 192.0.2.1
    name: to-west
    paths:
      - discriminator: 1
        lists:
          - id: 1
            segments: [16005, 16001]
