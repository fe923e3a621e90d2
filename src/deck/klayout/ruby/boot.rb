# frozen_string_literal: true

# The program that Ruby is started with. It takes the link from its standard input and loads the library through it.
module Griddrc
  # A socket to griddrc. The copy is closed in any program that the deck starts.
  SOCKET = IO.for_fd(0, 'r+b', autoclose: false).dup

  # Reads one reply: a line with the sizes of its strings, then the strings.
  def self.receive
    sizes = SOCKET.gets("\n") or exit!(1)
    sizes.split.map { |size| SOCKET.read(size.to_i).force_encoding(Encoding::UTF_8) }
  end
end

$stdin.reopen(File::NULL)
Griddrc.receive.each_slice(2) { |name, text| TOPLEVEL_BINDING.eval(text, name, 1) }
Griddrc::Run.start
