database:
  url: jdbc:postgresql://postgres/sliced
  password: sliced
secretKey: b25seSBmb3IgdGhlIHRlc3RzIG9mIHRoZSBjaGFydC4=
adminToken: chart-test-token
