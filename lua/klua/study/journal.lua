-- finished.txt: the cases that a study has finished, added one by one. After a heading, each line is
-- a checksum, the case's key and its answer, between tabs. A line that is not whole is ignored.
local check = require "klua.check"
local record = require "klua.study.record"

local HEADING = "klua study, version 1"

local journal = {}
journal.__index = journal

local function checksum(text)
  return ("%016x"):format(record.hash(text))
end

local function write(self, text)
  local ok, reason = self.file:write(text)
  if ok then ok, reason = self.file:flush() end
  if not ok then check.fail(("cannot write '%s': %s"):format(self.path, reason)) end
end

function journal:find(key)
  return self.answers[key]
end

function journal:add(key, answer)
  local entry = key .. "\t" .. answer
  write(self, ("%s\t%s\n"):format(checksum(entry), entry))
end

function journal:__close()
  self.file:close()
end

return function(folder)
  local self = setmetatable({ path = folder .. "/finished.txt", answers = {} }, journal)
  local reason
  self.file, reason = io.open(self.path, "a+b")
  if not self.file then check.fail("cannot write " .. reason) end
  local size = self.file:seek("end") or 0 -- not all that can be read: a device may have no end
  self.file:seek("set")
  local text = self.file:read(size) or ""
  self.file:seek("end")
  if HEADING:sub(1, #text) == text then
    write(self, HEADING:sub(#text + 1) .. "\n")
  elseif text:match("^[^\r\n]*") ~= HEADING then
    self.file:close()
    check.fail(("'%s' is not the journal of a study, or is of a later version"):format(self.path))
  elseif text:sub(-1) ~= "\n" then
    write(self, "\n")
  end
  for line in text:gmatch("[^\r\n]+") do
    local sum, entry, key, answer = line:match("^(%x+)\t(([^\t]*)\t([^\t]*))$")
    if sum and sum == checksum(entry) then self.answers[key] = answer end
  end
  return self
end
