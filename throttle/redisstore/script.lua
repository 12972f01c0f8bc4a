-- Every operation of the store. docs/redis.md describes the keys, whose format must not change.
-- The rules are those of the memory store (counter.go), and one contract test holds both to them.
--
-- ARGV[1] names the operation, and ARGV[1+i] packs the limit and the receipt that go with KEYS[i].
-- Times are microseconds. Every number stays below 2^53, where Lua's doubles are exact.

local FIXED, SHARED, LOG, BUCKET, SLOTS = 0, 1, 2, 3, 4
local RATE, PROHIBITED, CONCURRENCY = 1, 2, 4
local call, fmod, min, max = redis.call, math.fmod, math.min, math.max
local time = redis.call('TIME')
local now = time[1] * 1000000 + time[2]

-- divmod rounds down, without the error that a / b has for large numbers.
local function divmod(a, b)
  local r = fmod(a, b)
  if r < 0 then r = r + b end
  return (a - r) / b, r
end

-- muldiv is divmod(a * b, c), also where the product is too large to hold.
local function muldiv(a, b, c)
  if a * b < 2^53 then return divmod(a * b, c) end
  local whole, part = divmod(b, c)
  local q, r, bit = 0, 0, 2^52
  while bit >= 1 do
    q, r = q * 2, r * 2
    if r >= c then q, r = q + 1, r - c end
    if a >= bit then
      a, q, r = a - bit, q + whole, r + part
      if r >= c then q, r = q + 1, r - c end
    end
    bit = bit / 2
  end
  return q, r
end

local function millis(t)
  return string.format('%d', (divmod(t + 999, 1000)))
end

-- open returns claim i with the state that is stored for it. For slots, period is the lease.
local function open(i)
  local algorithm, refill, count, period, prohibit, id, mark = struct.unpack('<BBddddd', ARGV[i + 1])
  local c = {index = i, key = KEYS[i], algorithm = algorithm, refill = refill == 1, count = count, period = period,
    prohibit = prohibit, id = id, mark = mark, serial = 0, expires = 0, at = 0, used = 0, extra = 0}
  if algorithm ~= LOG and algorithm ~= SLOTS then
    local serial, expires, at, used, extra = string.match(call('GET', c.key) or '', '^(%d+) (%d+) (%d+) (%d+) (%d+)')
    if serial then
      c.serial, c.expires, c.at, c.used, c.extra = serial + 0, expires + 0, at + 0, used + 0, extra + 0
    end
  end
  return c
end

local function save(c)
  if not c.dirty then return end
  if c.expires <= now then
    call('DEL', c.key)
  elseif c.algorithm == LOG or c.algorithm == SLOTS then
    call('PEXPIREAT', c.key, millis(c.expires))
  else
    call('SET', c.key, string.format('%d %d %d %d %d', c.serial, c.expires, c.at, c.used, c.extra), 'PXAT', millis(c.expires))
  end
end

local function expire(c, t)
  if t ~= c.expires then c.expires, c.dirty = t, true end
end

-- A bucket is full at exactly expires - used / extra. Its period is in at, and its count in extra.
local function level(c)
  local whole, part = muldiv(c.expires - now, c.extra, c.at)
  local borrow, rest = divmod(part - c.used - 1, c.at)
  return whole + borrow + 1, divmod(rest, c.extra) + 1
end

local function spend(c, tokens)
  local whole, part = muldiv(tokens, c.at, c.extra)
  c.expires, c.used, c.dirty = c.expires + whole, c.used - part, true
  if c.used < 0 then c.used, c.expires = c.used + c.extra, c.expires + 1 end
end

local function score(c, rank)
  return call('ZRANGE', c.key, rank, rank, 'WITHSCORES')[2] + 0
end

-- readSet counts the requests of a log, or the leases of slots, that have not run out.
local function readSet(c, peek)
  local cutoff, used = c.algorithm == LOG and now - c.period or now
  if peek then
    used = call('ZCOUNT', c.key, cutoff + 1, '+inf')
  else
    call('ZREMRANGEBYSCORE', c.key, '-inf', cutoff)
    used = call('ZCARD', c.key)
  end
  if used == 0 or c.algorithm == SLOTS then return used, 0 end
  expire(c, score(c, -1) + c.period)
  return used, score(c, -max(min(c.count, used), 1)) + c.period - now
end

-- read applies the claim's limit, which may be a new one, to the state. It returns how much is
-- used, the time until there is more room, and whether the key is prohibited.
local function read(c, peek)
  if c.algorithm == LOG or c.algorithm == SLOTS then return readSet(c, peek) end
  if c.expires <= now then return 0, 0 end
  if c.algorithm == BUCKET then
    if c.at ~= c.period or c.extra ~= c.count then
      local spent = min(level(c), c.count)
      expire(c, now)
      if c.refill or spent == 0 then return 0, 0 end
      c.serial, c.at, c.used, c.extra = c.id, c.period, 0, c.count
      spend(c, spent)
    end
    return level(c)
  end
  if c.algorithm == SHARED then
    expire(c, c.at - fmod(c.at, c.period) + c.period)
  else
    if c.extra ~= 0 and (c.used < c.count or c.prohibit == 0) then c.extra, c.dirty = 0, true end
    expire(c, c.extra == 0 and c.at + c.period or c.extra + c.prohibit)
  end
  if c.expires <= now then return 0, 0 end
  return c.used, c.expires - now, c.extra ~= 0
end

local function addMember(c)
  call('ZADD', c.key, c.algorithm == LOG and now or now + c.period, string.format('%d', c.id))
  c.serial, c.expires, c.dirty = c.id, now + c.period, true
end

-- charge counts one request, and returns what read would now, given what it did before.
local function charge(c, used, wait)
  if c.algorithm == LOG or c.algorithm == SLOTS then
    addMember(c)
    return used + 1, (used == 0 and c.algorithm == LOG) and c.period or wait
  end
  if c.expires <= now then c.serial, c.expires, c.at, c.used = c.id, now, now, 0 end
  if c.algorithm == BUCKET then
    c.at, c.extra = c.period, c.count
    spend(c, 1)
    return level(c)
  end
  c.used, c.extra, c.expires, c.dirty = c.used + 1, 0, c.at + c.period, true
  if c.algorithm == SHARED then c.at, c.expires = now, now - fmod(now, c.period) + c.period end
  return c.used, c.expires - now
end

-- check reads a claim and enters a refusal into take's reply.
local function check(c, reply)
  local prohibited
  c.spent, c.wait = 0, 0
  if c.count > 0 then c.spent, c.wait, prohibited = read(c) end
  if c.spent < c.count then return end
  if reply[1] == 0 then
    if c.count > 0 and not prohibited and c.algorithm == FIXED and c.prohibit > 0 then
      c.extra, c.expires, c.dirty, c.wait = now, now + c.prohibit, true, c.prohibit
    end
    reply[1] = prohibited and PROHIBITED or c.algorithm == SLOTS and CONCURRENCY or RATE
    reply[2], reply[4] = c.index - 1, c.wait
  end
  reply[5] = max(reply[5], c.wait)
end

-- take replies: reason, claim, remaining, reset, retry after, and if allowed each claim's serial and
-- mark, which are zero for a key that an earlier claim named too.
local function take()
  local reply, claims, seen, hopeless = {0, -1, 0, 0, 0}, {}, {}, false
  for i = 1, #KEYS do
    if not seen[KEYS[i]] then
      local c = open(i)
      seen[c.key], claims[#claims + 1], hopeless = true, c, hopeless or c.count == 0
      check(c, reply)
    end
  end
  if hopeless then reply[5] = 0 end

  if reply[1] == 0 then
    for i = 6, 5 + 2 * #KEYS do reply[i] = 0 end
    local onlySlots = true
    for i = 1, #claims do
      local c = claims[i]
      local used, wait = charge(c, c.spent, c.wait)
      local remaining, slots = c.count - used, c.algorithm == SLOTS
      if i == 1 or (onlySlots and not slots) or (onlySlots == slots and remaining < reply[3]) then
        onlySlots, reply[2], reply[3], reply[4] = slots, c.index - 1, remaining, wait
      end
      reply[4 + 2 * c.index], reply[5 + 2 * c.index] = c.serial, c.expires
    end
  end
  for i = 1, #claims do save(claims[i]) end
  return reply
end

local function refund(c)
  if c.algorithm == LOG or c.algorithm == SLOTS then
    call('ZREM', c.key, string.format('%d', c.id))
  elseif c.serial == c.id and c.expires > now then
    c.dirty = true
    if c.algorithm ~= BUCKET then
      c.used = c.used - 1
      if c.used == 0 then c.expires = 0 end
      return
    end
    local whole, part = divmod(c.at, c.extra)
    if c.mark - now <= whole then whole, part = max(c.mark - now, 0), 0 end
    c.expires, c.used = c.expires - whole, c.used + part
    if c.used >= c.extra then c.used, c.expires = c.used - c.extra, c.expires - 1 end
  end
end

if ARGV[1] == 'take' then return take() end
local reply = {}
for i = 1, #KEYS do
  local c = open(i)
  if ARGV[1] == 'peek' then
    local used, wait, prohibited = read(c, true)
    reply[3 * i - 2], reply[3 * i - 1], reply[3 * i] = used, wait, prohibited and 1 or 0
  else
    if ARGV[1] == 'renew' then addMember(c) else refund(c) end
    save(c)
  end
end
return reply
