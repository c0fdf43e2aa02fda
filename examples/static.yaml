policies:
  - headend: 192.0.2.1
    color: 200
    endpoint: 192.0.2.9
    name: to-east
    binding-sid: 15200
    paths:
      - discriminator: 7
        preference: 150
        lists:
          - {id: 1, name: low-delay, weight: 3, segments: [16003, 24012]}
          - {id: 2, name: spare, segments: [16005, 16009]}
