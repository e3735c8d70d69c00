# Usage: ruby dalli.rb PORT [PASSWORD]
require "dalli"

client = Dalli::Client.new("127.0.0.1:#{ARGV[0]}", ARGV[1] ? { username: "app", password: ARGV[1] } : {})
client.set("list", [1, 2], 100)
client.cas("list") { |list| list + [3] }
client.multi { 300.times { |i| client.set("key#{i}", i) } }
results = [client.get("list"), client.add("list", 0), client.incr("count", 5, 0, 10), client.incr("count", 5),
           client.get_multi(*Array.new(400) { |i| "key#{i}" }).size, client.touch("list", 9), client.version.values]
raise results.inspect unless results == [[1, 2, 3], false, 10, 15, 300, true, ["1.6.45"]]
puts "Dalli #{Dalli::VERSION} works"
