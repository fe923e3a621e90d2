# frozen_string_literal: true

# The program that Ruby is started with. It takes the link from its standard input and loads the library through it.
module Griddrc
  # Marks a socket that leads to griddrc.
  module Line; end

  # The copy is closed in any program that the deck starts.
  @socket = IO.for_fd(0, 'r+b', autoclose: false).dup.extend(Line)
  @socket.sync = true
  singleton_class.attr_accessor :socket

  # Reads one reply: a line with the sizes of its strings, then the strings.
  def self.receive
    sizes = socket.gets("\n") or exit!(1)
    sizes.split.map { |size| socket.read(size.to_i).force_encoding(Encoding::UTF_8) }
  end

  @files = receive.each_slice(2).to_h

  # Loads a file of the library. Gives false if that has been done before.
  def self.load(name)
    text = @files.delete(name) or return false
    TOPLEVEL_BINDING.eval(text, "griddrc/#{name}.rb", 1)
    true
  end
end

if RUBY_VERSION.to_i < 3
  Griddrc.socket.puts(%(0 {"refused":"KLayout decks need Ruby 3.0 or later, and `ruby` is #{RUBY_VERSION}"}))
  Griddrc.receive until Griddrc.socket.eof?
  exit(1)
end

$stdin.reopen(File::NULL)
Griddrc.load('library')
