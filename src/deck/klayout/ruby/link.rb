# frozen_string_literal: true

module Griddrc
  # Messages to griddrc, each a line: the deck's line number (0 if not looked up), a space, and JSON.
  # They are buffered until one needs a reply. `protocol.rs` describes them.
  module Link
    BUFFER_BYTES = 8192

    @buffer = +''
    @steps = 0
    @speaker = ''
    @process = Process.pid
    @turn = Mutex.new

    class << self
      # The name under which the deck is evaluated.
      attr_accessor :deck

      # The name of this process among the deck's workers.
      attr_reader :speaker

      def worker? = !@speaker.empty?

      def become_worker(name, socket)
        Griddrc.socket.close
        Griddrc.socket = socket
        @speaker = name
        @process = Process.pid
        @turn = Mutex.new
      end

      def tell(message, line = 0)
        @buffer << "#{line} #{message}\n"
        flush if @buffer.bytesize > BUFFER_BYTES
      end

      def ask(message, line = 0)
        tell(message, line)
        flush(:ask)
      end

      # Sends a message that adds a step, and gives the step's number.
      def step(message, line = 0)
        tell(message, line)
        next_step
      end

      def next_step = (@steps += 1) - 1

      # The innermost line of the deck among these frames.
      def line(frames = caller_locations)
        frames&.find { |frame| frame.path == @deck }&.lineno || 0
      end

      # A file's name for a message. The deck may have changed its folder.
      def path(name) = File.absolute_path(name).bytes

      # A JSON string.
      def quote(text)
        text = text.to_s
        text = text.dup.force_encoding(Encoding::UTF_8).scrub unless text.ascii_only?
        %("#{text.gsub(/["\\\x00-\x1f]/) { |special| format('\u%04x', special.ord) }}")
      end

      # JSON for plain data. It is for rare messages; frequent ones are interpolated, which is five times as fast.
      def json(value)
        case value
        when Hash then "{#{value.map { |key, item| %("#{key}":#{json(item)}) }.join(',')}}"
        when Array then "[#{value.map { |item| json(item) }.join(',')}]"
        when String, Symbol then quote(value)
        when nil then 'null'
        else value.to_s
        end
      end

      def flush(kind = :tell)
        batch = %(0 {"speaker":"#{@speaker}"}\n#{@buffer})
        @buffer.clear
        pass_on(batch, kind)
      end

      # Sends messages, this process's own or a worker's. Gives the reply if the kind is `:ask`.
      def pass_on(batch, kind)
        abort('griddrc supports only workers that are started by `fork`') unless Process.pid == @process
        @turn.synchronize do
          Griddrc.socket.write(*("#{batch.bytesize} #{kind}\n" if worker?), batch)
          Griddrc.receive if kind == :ask
        end
      rescue Errno::EPIPE, Errno::ECONNRESET
        exit!(1)
      end
    end
  end
end
