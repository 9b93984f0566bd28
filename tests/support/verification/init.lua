-- The verification problems, for the tests and for the table in doc/verification.md.
local verification = { families = { "linear", "nonlinear", "sizing" }, allowance = 0.005 }

function verification.problems(family)
  return require("tests.support.verification." .. family)
end

-- Makes a test case of each problem of a family, on one patch and on several.
function verification.test(t, family)
  for _, problem in ipairs(verification.problems(family)) do
    for _, split in ipairs{ false, true } do
      t.case(problem.name .. (split and ", non-matching patches" or ", one patch"), function()
        local results = { problem.solve(split) }
        for i, answer in ipairs(problem.answers) do
          t.close(results[i], answer[2], answer[3] or verification.allowance)
        end
      end)
    end
  end
end

return verification
