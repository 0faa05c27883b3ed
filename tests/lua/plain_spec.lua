local plain = require "thrum.plain"

describe("plain tables", function()
  it("merge into a new one, past any that is nil", function()
    local first = { a = 1, b = 2 }
    assert.are.same({ a = 1, b = 3 }, plain.merged(first, nil, { b = 3 }))
    assert.are.same({ a = 1, b = 2 }, first)
  end)

  it("are ranked without their NaNs", function()
    assert.are.equal(2, plain.median { 4, 0 / 0, 1, 3, 2 })
    assert.are.equal(2.5, plain.quantile({ 4, 0 / 0, 1, 3, 2 }, 0.5))
    assert.is_nil(plain.median { 0 / 0 })
  end)

  it("have an infinite quantile among infinite values", function()
    assert.are.equal(math.huge, plain.quantile({ 1, math.huge, math.huge }, 0.5))
  end)
end)
