expect:
  status: achieved
  actions: ["move(c, d)", "move(b, c)", "move(a, b)"]
