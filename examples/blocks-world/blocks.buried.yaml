# A percept says that d stands on c instead.
believe: ["~on(d, table)", "on(d, c)"]
expect:
  status: achieved
  actions: ["move(d, table)", "move(c, d)", "move(b, c)", "move(a, b)"]
