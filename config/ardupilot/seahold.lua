-- Lets Seahold drive three or more motors through ArduPilot Rover. docs/ardupilot.md says how to install it.
--
-- An order is a TUNNEL message: "SEAHOLD1", a count, and for each motor its output (1 byte) and pulse (2 bytes).
-- The pulses are set for a moment only. When orders cease, or this script stops, each output goes back to its
-- own function, which is a motor's: so the pilot's sticks, disarming and the motor stop switch rule again.

local MARK = "SEAHOLD1"
local TUNNEL, MANUAL, ALLOW_OVERRIDES, HIGH = 385, 0, 46, 2
local PERIOD_MS = 20
local ORDER_MS = 250 -- how long an order is obeyed
local PULSE_MS = 100 -- how long a pulse outlasts the script's last turn
local REPORT_MS = 200

local pulses, ordered_ms, reported_ms = {}, millis(), millis()

mavlink:init(10, 10)
mavlink:register_rx_msgid(TUNNEL)

-- The mark finds the payload, whose place in the message differs between versions of ArduPilot.
local function read(message)
  local _, last = string.find(message, MARK, 1, true)
  local count = last and string.byte(message, last + 1)
  if not count or count > 32 or last + 1 + 3 * count > #message then
    return nil
  end
  local order = {}
  for i = 0, count - 1 do
    local output, pulse = string.unpack("<BI2", message, last + 2 + 3 * i)
    if output < 1 or output > 32 or pulse < 500 or pulse > 2500 then
      return nil
    end
    order[output] = pulse
  end
  return order
end

local function allowed()
  local switch = rc:find_channel_for_option(ALLOW_OVERRIDES)
  return arming:is_armed()
    and vehicle:get_mode() == MANUAL
    and not SRV_Channels:get_emergency_stop()
    and not (switch and rc:has_valid_input() and switch:get_aux_switch_pos() ~= HIGH)
end

local function update()
  local now = millis()
  for _ = 1, 10 do
    local message = mavlink:receive_chan()
    if not message then
      break
    end
    local order = read(message)
    if order then
      pulses, ordered_ms = order, now
    end
  end
  if now - ordered_ms > ORDER_MS or not allowed() then
    pulses = {}
  end
  for output, pulse in pairs(pulses) do
    SRV_Channels:set_output_pwm_chan_timeout(output - 1, pulse, PULSE_MS)
  end
  if now - reported_ms >= REPORT_MS then
    reported_ms = now
    gcs:send_named_float(MARK, next(pulses) and 1 or 0)
  end
  return update, PERIOD_MS
end

return update()
