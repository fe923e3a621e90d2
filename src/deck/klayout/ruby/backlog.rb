# frozen_string_literal: true

module Griddrc
  # Log text that waits for lazy numbers. A stream that got a token is held from there on, which keeps its order.
  module Backlog
    TOKEN = /\x01(\d+)\x02/n
    NOT_COMPUTED = '?'

    # Sends every stream's text through the backlog.
    module Stream
      def write(*texts)
        Backlog.hold(self, texts) || super
      end

      # Text for a file that the deck closes cannot wait.
      def close
        Backlog.settle(self)
        super
      end
    end

    @numbers = []
    @held = {}.compare_by_identity

    class << self
      def token(number)
        IO.prepend(Stream) if @numbers.empty?
        Run.backlog = self
        @numbers << number
        "\x01#{@numbers.size - 1}\x02"
      end

      # Gives the number of bytes taken, or nil if they can be written now.
      def hold(stream, texts)
        return if stream.is_a?(Line) || stream.equal?(@writing)

        text = texts.map { |each| each.to_s.b }.join
        return unless @held.key?(stream) || text.match?(TOKEN)

        (@held[stream] ||= ''.b) << text
        text.bytesize
      end

      def wanted_steps = Totals.missing(steps_in(@held.values.join))

      def settle(stream)
        return unless @held.key?(stream)

        Totals.compute(steps_in(@held[stream]))
        write_out(stream)
      end

      # The parent of a worker writes what they both hold.
      def forget = @held.clear

      # Writes all that is held, with the numbers that are known by now.
      def release = @held.dup.each_key { |stream| write_out(stream) }

      private

      def steps_in(text) = text.scan(TOKEN).flat_map { |(index)| @numbers[index.to_i]&.steps || [] }.uniq

      def write_out(stream)
        text = @held.delete(stream).gsub(TOKEN) { |token| shown(@numbers[token[1..].to_i]) }
        (@writing = stream).write(text.force_encoding(Encoding::UTF_8))
        stream.flush
      ensure
        @writing = nil
      end

      def shown(number)
        number&.known? ? number.value.to_s : NOT_COMPUTED
      rescue ZeroDivisionError, FloatDomainError
        NOT_COMPUTED
      end
    end
  end
end
