-- k.spin: the centrifugal acceleration is the square of the speed times the offset from the axis.
local check = require "klua.check"

return function(load_of)
  return function(options)
    local what, vector = "k.spin", require "klua.vector"
    check.options(options, { "axis", "origin", "speed" }, what)
    local axis = vector.direction(options.axis, what .. ": axis")
    local origin = options.origin ~= nil and check.point(options.origin, what .. ": origin") or { 0, 0, 0 }
    local speed, numbers = check.value(options.speed, what .. ": speed"), {}
    for i = 1, 3 do
      local row = {}
      for j = 1, 3 do row[j] = speed * speed * ((i == j and 1 or 0) - axis[i] * axis[j]) end
      numbers[i] = -vector.dot(row, origin)
      table.move(row, 1, 3, 3 * i + 1, numbers)
    end
    return load_of(numbers)
  end
end
